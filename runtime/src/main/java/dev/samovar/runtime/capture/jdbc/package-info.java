/** Seeing statements and their results. */
@NullMarked
package dev.samovar.runtime.capture.jdbc;

import org.jspecify.annotations.NullMarked;
