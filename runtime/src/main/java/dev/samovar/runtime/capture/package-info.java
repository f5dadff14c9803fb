/** Seeing what a fill reads of its caller, and what a transaction writes. */
@NullMarked
package dev.samovar.runtime.capture;

import org.jspecify.annotations.NullMarked;
