/** Immutable definitions, their builder, and the listener that hears what happens to their values. */
@NullMarked
package dev.samovar.runtime.definition;

import org.jspecify.annotations.NullMarked;
