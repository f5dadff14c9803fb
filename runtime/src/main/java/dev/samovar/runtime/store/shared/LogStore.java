package dev.samovar.runtime.store.shared;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Where the nodes' one change log is kept. It holds the last {@link #KEPT} records, and may lose any of them. */
public interface LogStore {
    int KEPT = 4096;

    /** Longer than this, nothing is kept that no node has written again. */
    Duration TIME_TO_LIVE = Duration.ofDays(7);

    /**
     * The log from some position on.
     *
     * @param id is another whenever the log was lost and begun anew
     * @param head the position of its last record
     * @param first the position of the first of these records. They may end before the head.
     * @param records null for one that is lost
     */
    record Tail(long id, long head, long first, List<byte @Nullable []> records) {}

    /**
     * Appends the records, and returns those after a position, these among them.
     *
     * @param key what the log's keys begin with
     * @param id that of the log which the position belongs to. Of any other log, it returns all that is kept.
     */
    CompletionStage<Tail> exchange(String key, long id, long after, List<byte[]> records);
}
