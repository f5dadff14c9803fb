/** Reads SQL text of any dialect, and says what differs between databases. */
@NullMarked
package dev.samovar.runtime.sql;

import org.jspecify.annotations.NullMarked;
