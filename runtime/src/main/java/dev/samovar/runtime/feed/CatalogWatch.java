package dev.samovar.runtime.feed;

import dev.samovar.runtime.change.lookup.DependencyIndex;
import dev.samovar.runtime.feed.setup.Catalog;
import dev.samovar.runtime.feed.setup.CatalogTable;
import dev.samovar.runtime.feed.setup.FeedProblem;
import dev.samovar.runtime.feed.setup.ServerCheck;
import dev.samovar.runtime.feed.setup.SetupAdvice;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Holds the catalog as it is now against the one from before the slot was made. A table is covered only if it was published then
 * and is unchanged since. Any change to a watched table is a gap, and the feed starts again: a new slot waits for the transactions
 * that wrote before the change, and the marks after it cover DDL that sends no event.
 */
final class CatalogWatch {
    /** The feed must start again, and nothing is wrong. */
    static final class SchemaChanged extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    private final FeedContext context;
    private final Connection connection;
    private final Consumer<List<String>> advise;
    private final Catalog first;
    private final Set<String> mapped;
    private final Set<String> askedFor = new HashSet<>();
    private Catalog latest;
    private long readAt;
    private int ownDdl;
    private @Nullable DependencyIndex index;
    private Coverage coverage = new Coverage(Set.of(), false);

    CatalogWatch(FeedContext context, Connection connection, Consumer<List<String>> advise)
            throws SQLException, FeedProblem {
        this.context = context;
        this.connection = connection;
        this.advise = advise;
        this.mapped = context.mappedTables();
        this.first = read();
        this.latest = first;
    }

    private int ownDdl() {
        return context.schemas().get(0).database().facts().version();
    }

    private Catalog read() throws SQLException, FeedProblem {
        readAt = System.nanoTime();
        ownDdl = ownDdl();
        index = null;
        askedFor.addAll(context.dependencies().index().tables());
        String publication = context.config().publication();
        Catalog catalog =
                Catalog.read(connection, publication, ServerCheck.verify(connection, FeedConnections.APPLICATION_NAME));
        if (!catalog.hasPublication()) {
            throw new FeedProblem("the publication " + publication + " is missing. Run: "
                    + advice(catalog, context.dependencies().index()).ddlToPublish());
        }
        return catalog;
    }

    private SetupAdvice advice(Catalog catalog, DependencyIndex watched) {
        return new SetupAdvice(catalog, context.config().publication(), watched.trees(), mapped);
    }

    Catalog latest() {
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

    boolean isBehindDependencies() {
        return index != context.dependencies().index();
    }

    /** @throws SchemaChanged if a watched table has changed */
    Coverage coverage() throws SQLException, FeedProblem {
        DependencyIndex watched = context.dependencies().index();
        if (System.nanoTime() - readAt > context.config().checkEvery().toNanos()
                || ownDdl != ownDdl()
                || !askedFor.containsAll(watched.tables())) {
            latest = read();
        }
        if (index != watched) {
            index = watched;
            coverage = compare(watched);
        }
        return coverage;
    }

    private Coverage compare(DependencyIndex watched) {
        SetupAdvice advice = advice(latest, watched);
        boolean watchesAll =
                watched.trees().stream().anyMatch(tree -> tree.queried().everything());
        Set<String> names = new HashSet<>(mapped);
        names.addAll(watched.tables());
        if (watchesAll) {
            names.addAll(first.names());
            names.addAll(latest.names());
        }
        Set<String> covered = new HashSet<>();
        for (String name : names) {
            boolean unchanged = latest.agreesWith(first, name);
            if (!unchanged && (watchesAll || watched.tables().contains(name))) {
                throw new SchemaChanged();
            }
            if (unchanged && latest.isPublished(name) && !advice.isAbsent(name)) {
                covered.add(name);
            }
        }
        advise.accept(advice.lines());
        return new Coverage(covered, watchesAll && covered.containsAll(names));
    }
}
