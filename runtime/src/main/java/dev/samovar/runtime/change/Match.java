package dev.samovar.runtime.change;

import dev.samovar.runtime.definition.WholeMarkCause;
import java.util.Arrays;

/**
 * A change that met a read.
 *
 * @param position that of the change in the log
 * @param evicts whether the value may not even be served as stale
 */
public record Match(long position, RowChange change, Read read, boolean evicts, WholeMarkCause cause) {
    Match(long position, RowChange change, Read read, WholeMarkCause cause) {
        this(position, change, read, read.isEvictedBy(change), cause);
    }

    /** Whether it would have marked every value that reads the table in this way, whichever rows it read. */
    public boolean isWholesale() {
        if (read.shape().coverage() != Read.Coverage.CLOSED && read.condition() == Condition.All.ALWAYS) {
            return read.ids().length == 0;
        }
        return change.key() == RowChange.NO_KEY
                && change.kind() != RowChange.Kind.INSERT
                && (read.shape().coverage() == Read.Coverage.CLOSED
                        || Arrays.stream(change.before().values()).allMatch(value -> value == Values.UNKNOWN));
    }
}
