/** Wraps the application's data sources, to hear what plain JDBC writes and what a fill reads through it. */
@NullMarked
package dev.samovar.runtime.jdbc;

import org.jspecify.annotations.NullMarked;
