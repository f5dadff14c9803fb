package dev.samovar.runtime.store.feed;

import dev.samovar.runtime.capture.jdbc.WatchedDatabase;
import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.support.Futures;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * What the feed works with.
 *
 * @param mappedTables those of the persistence units on the data source that it follows
 * @param publisher completes when a commit is in the log, or is kept for later
 */
public record FeedContext(
        SamovarConfig.FeedConfig config,
        WatchedDatabase database,
        Set<String> mappedTables,
        ChangeLog log,
        Function<Commit, CompletableFuture<?>> publisher,
        OwnWrites ownWrites,
        FeedTrust trust,
        int maxChanges) {
    void publish(long since, List<RowChange> changes) {
        Futures.await(publisher.apply(new Commit(since, changes, Set.of(), Map.of(), WholeMarkCause.FEED)));
    }
}
