/** Turns an SQL statement into changes, whether Hibernate runs it or plain JDBC. */
@NullMarked
package dev.samovar.runtime.statement;

import org.jspecify.annotations.NullMarked;
