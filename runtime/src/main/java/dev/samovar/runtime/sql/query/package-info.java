/** Reads which tables, columns and rows a query depends on. */
@NullMarked
package dev.samovar.runtime.sql.query;

import org.jspecify.annotations.NullMarked;
