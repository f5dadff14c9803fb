/** What a statement's text says that it writes. */
@NullMarked
package dev.samovar.runtime.capture.sql;

import org.jspecify.annotations.NullMarked;
