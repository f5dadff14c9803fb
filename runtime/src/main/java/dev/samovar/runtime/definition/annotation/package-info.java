/** Reads annotated methods into definitions. */
@NullMarked
package dev.samovar.runtime.definition.annotation;

import org.jspecify.annotations.NullMarked;
