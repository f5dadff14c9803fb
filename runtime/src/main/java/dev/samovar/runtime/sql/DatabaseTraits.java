package dev.samovar.runtime.sql;

import dev.samovar.runtime.sql.query.QueryParser;

/**
 * What Samovar must do differently on one kind of database. Reading SQL needs few traits, because {@link WriteAnalyzer} and
 * {@link QueryParser} widen wherever dialects disagree.
 *
 * @param tested if not, Samovar runs no query inside a user's transaction to find old rows, since a read may take locks there
 * @param hasPostgresCatalog whether {@link DatabaseFacts} can ask for partitions and row-level security
 * @param pipesMeanOr whether {@code ||} may be a logical operator, and not concatenation
 * @param rollsBackDdl if not, DDL and {@code TRUNCATE} commit the transaction
 * @param snapshotsAtFirstRead whether a repeatable-read transaction takes its snapshot at its first plain query, and not its first statement
 */
public record DatabaseTraits(
        boolean tested,
        boolean hasPostgresCatalog,
        boolean pipesMeanOr,
        boolean rollsBackDdl,
        boolean snapshotsAtFirstRead) {
    /** The most values in one of Samovar's own queries. Oracle allows 1,000 in a list, and SQL Server 2,100 parameters. */
    public static final int MAX_PARAMETERS = 512;

    public static final DatabaseTraits H2 = new DatabaseTraits(true, false, false, false, false);
    public static final DatabaseTraits POSTGRESQL = new DatabaseTraits(true, true, false, true, false);

    /** MySQL and MariaDB. */
    public static final DatabaseTraits MYSQL = new DatabaseTraits(true, false, true, false, true);

    public static final DatabaseTraits UNTESTED = new DatabaseTraits(false, false, true, false, false);

    public static DatabaseTraits ofUrl(String jdbcUrl) {
        String[] parts = jdbcUrl.split(":", 3);
        return switch (parts.length < 3 ? "" : parts[1]) {
            case "h2" -> H2;
            case "postgresql" -> POSTGRESQL;
            case "mysql", "mariadb" -> MYSQL;
            default -> UNTESTED;
        };
    }
}
