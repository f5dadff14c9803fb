/** Runs fills: from the lease, through the user's code, to the store. */
@NullMarked
package dev.samovar.runtime.fill;

import org.jspecify.annotations.NullMarked;
