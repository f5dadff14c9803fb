/** Finds the faults of a definition. The build runs the same checks as start-up. */
@NullMarked
package dev.samovar.runtime.definition.check;

import org.jspecify.annotations.NullMarked;
