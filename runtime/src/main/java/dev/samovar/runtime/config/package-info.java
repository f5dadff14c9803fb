/** The configuration keys, and how they combine with annotations. */
@NullMarked
package dev.samovar.runtime.config;

import org.jspecify.annotations.NullMarked;
