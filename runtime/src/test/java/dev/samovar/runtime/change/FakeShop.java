package dev.samovar.runtime.change;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.Change;
import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.change.row.RowImage;
import dev.samovar.runtime.change.row.WrittenColumns;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.ColumnSet;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.InvalidationTarget;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.graph.RowQueries;
import dev.samovar.runtime.sql.DatabaseFacts;
import dev.samovar.runtime.sql.DatabaseTraits;
import dev.samovar.testing.TestRegion;
import java.sql.Connection;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Predicate;

/** Categories and their items, with no Hibernate and no store. It records marks, and counts walks. */
public final class FakeShop {
    public static final ChangeLimits LIMITS = new ChangeLimits(100, 100, Duration.ofSeconds(20));
    private static final Columns ID = column("id");

    public final List<String> marks = new CopyOnWriteArrayList<>();
    public final AtomicInteger walks = new AtomicInteger();

    public final Database database = new Database() {
        @Override
        public String name() {
            return "shop";
        }

        @Override
        public Tenancy tenancy() {
            return Tenancy.NONE;
        }

        @Override
        public DatabaseTraits traits() {
            return DatabaseTraits.H2;
        }

        @Override
        public DatabaseFacts facts() {
            return new DatabaseFacts(traits());
        }

        @Override
        public boolean seesAllTenants(String tenant) {
            return false;
        }

        @Override
        public <T> T withConnection(String tenant, Function<RowQueries, T> work) {
            walks.incrementAndGet();
            return work.apply(new NoRows());
        }
    };

    private final InvalidationTarget categories = new InvalidationTarget() {
        @Override
        public CompletableFuture<Boolean> evictForSchemaChange() {
            return evictAll();
        }

        @Override
        public CacheSpec spec() {
            return TestRegion.warmer("category", String.class);
        }

        @Override
        public CacheListener listener() {
            return CacheListener.NONE;
        }

        @Override
        public CompletableFuture<Boolean> mark(String tenant, Set<Object> changed, Set<Object> gone) {
            return completedFuture(marks.add("mark " + new TreeSet<>(changed) + ", evict " + gone));
        }

        @Override
        public CompletableFuture<Boolean> markAll(WholeMarkCause cause, boolean rootsGone) {
            return completedFuture(marks.add("all: " + cause));
        }

        @Override
        public CompletableFuture<Boolean> evictAll() {
            return completedFuture(marks.add("evict all"));
        }

        @Override
        public Optional<Set<Object>> keysFor(String tenant, List<Change> given) {
            return Optional.empty();
        }
    };

    /** The changes of these tests hold their roots' keys, so no walk asks for a row. */
    private static final class NoRows implements RowQueries {
        @Override
        public Connection connection() {
            throw new AssertionError("A connection was asked for");
        }

        @Override
        public Set<Object> find(String table, Columns wanted, Columns by, Collection<Object> keys, int limit) {
            throw new AssertionError("A query of " + table);
        }

        @Override
        public void read(
                String table, Columns wanted, Columns by, Collection<Object> keys, Predicate<List<Object>> more) {
            throw new AssertionError("A query of " + table);
        }

        @Override
        public boolean links(JoinStep link, Collection<Object> far, int limit, BiConsumer<Object, Object> ends) {
            throw new AssertionError("A query of " + link.table());
        }

        @Override
        public boolean comparesExactly(String table, Columns columns) {
            return true;
        }
    }

    private static Columns column(String name) {
        return new Columns(List.of(name), List.of(name), List.of(() -> Long.class));
    }

    private static MappedEntity entity(String table) {
        return new MappedEntity(
                "shop",
                table,
                table,
                Object.class,
                Set.of(table),
                Map.of(table, ID),
                Map.of(table, ID),
                List.of(),
                Map.of(table, ID));
    }

    public DependencyTree tree(boolean withItems) {
        DependencyNode root = new DependencyNode("", null, null, entity("category"), false, Set.of());
        Map<DependencyNode, ColumnSet> nodes = new LinkedHashMap<>(Map.of(root, ColumnSet.ALL));
        if (withItems) {
            nodes.put(
                    new DependencyNode(
                            "items",
                            root,
                            new JoinStep("item", column("category_id"), ID),
                            entity("item"),
                            true,
                            Set.of()),
                    new ColumnSet(true, Set.of("item.views")));
        }
        return new DependencyTree(
                categories,
                new DependencyTree.Roots(database, Set.of("category"), Function.identity()),
                nodes,
                Map.of(),
                List.of(),
                DependencyTree.Queried.NOTHING);
    }

    public static RowImage inCategory(long id) {
        return (table, columns) -> List.of(id);
    }

    public RowChange updateOfItem(String column, RowImage before, RowImage after) {
        return RowChange.inTable(database, null, "item", RowChange.Operation.UPDATE, WholeMarkCause.STATEMENT)
                .row(20L, before, after)
                .columns(WrittenColumns.of("item", Set.of(column)), WrittenColumns.NONE);
    }
}
