package dev.samovar.runtime.sql;

import java.util.List;
import java.util.Set;

/** The questions that reading SQL asks of a database. Names are in lower case. */
public interface Schema {
    SqlDialect dialect();

    /** Of every table and view, in any schema. */
    Set<String> tableNames();

    /** @param schema empty if the statement names none */
    Table table(String schema, String name);

    /** The sources of the functions of this name that are not the database's own. One that can't be read is empty. */
    List<String> routines(String name);
}
