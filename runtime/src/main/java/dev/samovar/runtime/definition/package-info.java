/** Warmers and cached methods as declared: their options, their checks, their freshness and their keys. */
@NullMarked
package dev.samovar.runtime.definition;

import org.jspecify.annotations.NullMarked;
