package dev.samovar.runtime.sql;

import dev.samovar.runtime.sql.query.QueryParser;
import org.jspecify.annotations.Nullable;

/**
 * What Samovar must do differently on one kind of database. Reading SQL needs few traits, because {@link
 * WriteAnalyzer} and {@link QueryParser} widen wherever dialects disagree. Hibernate's dialect supplies the syntax for locking.
 *
 * @param plainReadsSeeOldSnapshot whether a query in a transaction may miss rows that a write in it would find
 * @param pipesMeanOr whether {@code ||} is a logical operator, and not concatenation
 */
public record DatabaseTraits(boolean plainReadsSeeOldSnapshot, boolean pipesMeanOr) {
    /** The most values in one of Samovar's own queries. Oracle allows 1,000 in a list, and SQL Server 2,100 parameters. */
    public static final int MAX_PARAMETERS = 512;

    public static final DatabaseTraits STANDARD = new DatabaseTraits(false, false);

    /** MySQL and MariaDB. A locking read would see the current rows there, but its gap locks can deadlock. */
    public static final DatabaseTraits MYSQL = new DatabaseTraits(true, true);

    /** Whether an SQLSTATE says that the transaction lost to another one, as in a deadlock. */
    public boolean isConflict(@Nullable String sqlState) {
        return sqlState != null && sqlState.startsWith("40");
    }
}
