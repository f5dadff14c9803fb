package dev.samovar.runtime.sql;

import dev.samovar.runtime.sql.query.QueryParser;

/**
 * What Samovar must do differently on one kind of database. Reading SQL needs few traits, because {@link WriteAnalyzer} and
 * {@link QueryParser} widen wherever dialects disagree.
 *
 * @param hasPostgresCatalog whether {@link DatabaseFacts} can ask for partitions and row-level security
 * @param pipesMeanOr whether {@code ||} is a logical operator, and not concatenation
 */
public record DatabaseTraits(boolean hasPostgresCatalog, boolean pipesMeanOr) {
    /** The most values in one of Samovar's own queries. Oracle allows 1,000 in a list, and SQL Server 2,100 parameters. */
    public static final int MAX_PARAMETERS = 512;

    public static final DatabaseTraits STANDARD = new DatabaseTraits(false, false);
    public static final DatabaseTraits POSTGRESQL = new DatabaseTraits(true, false);

    /** MySQL and MariaDB. */
    public static final DatabaseTraits MYSQL = new DatabaseTraits(false, true);
}
