package dev.samovar.runtime.statement;

import dev.samovar.runtime.change.UnwatchedTables;
import dev.samovar.runtime.sql.DatabaseFacts;
import java.util.concurrent.TimeUnit;

/**
 * A statement that was seen to lead to no mark, whatever its parameters. For as long as that holds, a run of it only notes its tables.
 *
 * @param factsVersion of the database's facts, which DDL changes
 * @param seenAt in {@link System#nanoTime}
 */
public record UnwatchedWrite(UnwatchedTables tables, DatabaseFacts facts, int factsVersion, long seenAt) {
    /** The facts expire by themselves, since another program may change the schema. This adds little to their age. */
    private static final long MAX_AGE = TimeUnit.SECONDS.toNanos(1);

    /** False if the statement must be looked up again. */
    public boolean holds() {
        return tables.isCurrent() && facts.version() == factsVersion && System.nanoTime() - seenAt <= MAX_AGE;
    }
}
