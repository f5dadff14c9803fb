/** Lets the change feed recognise this node's transactions, so that it doesn't mark their rows a second time. */
@NullMarked
package dev.samovar.runtime.change.own;

import org.jspecify.annotations.NullMarked;
