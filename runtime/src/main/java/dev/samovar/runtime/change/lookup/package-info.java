/** Finds the definitions that a write affects. */
@NullMarked
package dev.samovar.runtime.change.lookup;

import org.jspecify.annotations.NullMarked;
