/** Turns a committed change set into marks. */
@NullMarked
package dev.samovar.runtime.change.mark;

import org.jspecify.annotations.NullMarked;
