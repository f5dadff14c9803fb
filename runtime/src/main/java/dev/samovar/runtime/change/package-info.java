/** The change set, which every source of writes adds to. */
@NullMarked
package dev.samovar.runtime.change;

import org.jspecify.annotations.NullMarked;
