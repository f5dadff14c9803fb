package dev.samovar.runtime.store.feed;

import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Holds the catalog as it is now against the one from before the slot was made. Any change to a table that is or was published is a
 * gap, and the feed starts again: a new slot waits for the transactions that wrote before the change, and the marks after it cover DDL
 * that sends no event.
 */
final class CatalogWatch {
    /** The feed must start again, and nothing is wrong. */
    static final class SchemaChanged extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    private final FeedContext context;
    private final Connection connection;
    private final Consumer<List<String>> advise;
    private final Publication first;
    private Publication latest;
    /** When each table was found to be uncovered, until no node can still be going by an earlier coverage. */
    private final Map<String, Long> newGaps = new HashMap<>();

    private long readAt;
    private int ownDdl;
    private Map<String, Boolean> advisedFor = Map.of();
    private @Nullable Publication compared;
    private @Nullable Coverage coverage;

    CatalogWatch(FeedContext context, Connection connection, Consumer<List<String>> advise)
            throws SQLException, FeedProblem {
        this.context = context;
        this.connection = connection;
        this.advise = advise;
        this.first = read();
        this.latest = first;
    }

    private Publication read() throws SQLException, FeedProblem {
        readAt = System.nanoTime();
        ownDdl = context.database().schemaVersion();
        String name = context.config().publication();
        Publication publication =
                Publication.read(connection, name, ServerCheck.verify(connection, FeedConnections.APPLICATION_NAME));
        if (!publication.exists()) {
            throw new FeedProblem("the publication " + name + " is missing. Run: "
                    + advice(publication).ddlToPublish());
        }
        return publication;
    }

    private SetupAdvice advice(Publication publication) {
        return new SetupAdvice(
                publication, context.config().publication(), context.trust().tablesRead(), context.mappedTables());
    }

    Publication latest() {
        return latest;
    }

    /** Null for a table that has been dropped since. */
    @Nullable
    CatalogTable table(long oid) throws SQLException, FeedProblem {
        if (latest.table(oid) == null) {
            latest = read();
        }
        return latest.table(oid);
    }

    /** Whether fills have read tables that the advice doesn't speak of yet. */
    boolean isBehindFills() {
        return !advisedFor.equals(context.trust().tablesRead());
    }

    /** @throws SchemaChanged if a published table has changed */
    Coverage coverage() throws SQLException, FeedProblem {
        boolean behind = isBehindFills();
        advisedFor = Map.copyOf(context.trust().tablesRead());
        if (behind
                || System.nanoTime() - readAt > context.config().checkEvery().toNanos()
                || ownDdl != context.database().schemaVersion()) {
            latest = read();
        }
        if (coverage == null || compared != latest) {
            compared = latest;
            Coverage before = coverage;
            coverage = compare();
            // Until now such a table was taken for another database's.
            coverage.gaps().keySet().stream()
                    .filter(table -> before != null && !before.gaps().containsKey(table))
                    .forEach(table -> newGaps.put(table, System.nanoTime()));
        }
        if (!newGaps.isEmpty()) {
            context.publish(
                    Commit.NOW,
                    newGaps.keySet().stream()
                            .map(table -> RowChange.of(table, RowChange.Kind.ANY))
                            .toList());
            newGaps.values()
                    .removeIf(found -> System.nanoTime() - found
                            > context.config().timeout().toNanos());
        }
        return coverage;
    }

    private Coverage compare() {
        SetupAdvice advice = advice(latest);
        Map<String, String> gaps = new HashMap<>();
        for (String name : Stream.of(context.mappedTables(), first.names(), latest.names())
                .flatMap(Set::stream)
                .collect(Collectors.toSet())) {
            if (!latest.agreesWith(first, name)
                    && Stream.of(first, latest)
                            .anyMatch(each -> each.names().contains(name) && each.isPublished(name))) {
                throw new SchemaChanged();
            }
            if (!latest.isPublished(name) || advice.isAbsent(name)) {
                gaps.put(name, advice.whyMissing(name));
            }
        }
        advise.accept(advice.lines());
        return new Coverage(gaps);
    }
}
