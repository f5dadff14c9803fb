/** Reading SQL, and what the database's catalog says. */
@NullMarked
package dev.samovar.runtime.sql;

import org.jspecify.annotations.NullMarked;
