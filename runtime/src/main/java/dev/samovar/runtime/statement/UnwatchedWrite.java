package dev.samovar.runtime.statement;

import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.lookup.DependencyIndex;
import dev.samovar.runtime.sql.DatabaseFacts;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/**
 * A statement that was seen to lead to no mark, whatever its parameters. For as long as that holds, a run of it only notes its tables.
 *
 * @param index the dependencies that it was looked up in
 * @param factsVersion of the database's facts, which DDL changes
 * @param seenAt in {@link System#nanoTime}
 */
public record UnwatchedWrite(
        Set<String> tables,
        boolean mayDelete,
        DependencyIndex index,
        DatabaseFacts facts,
        int factsVersion,
        long seenAt) {
    /** The facts expire by themselves, since another program may change the schema. This adds little to their age. */
    private static final long MAX_AGE = TimeUnit.SECONDS.toNanos(1);

    /** Returns false, and adds nothing, if the statement must be looked up again. Call it before the statement runs. */
    public boolean addTo(ChangeSet changes) {
        if (changes.index() != index || facts.version() != factsVersion || System.nanoTime() - seenAt > MAX_AGE) {
            return false;
        }
        changes.wrote(tables, mayDelete);
        return true;
    }
}
