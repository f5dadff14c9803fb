package dev.samovar.runtime.change;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Change;
import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.change.lookup.DependencyRegistry;
import dev.samovar.runtime.change.mark.Invalidator;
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
import dev.samovar.runtime.notes.NoteBoard;
import dev.samovar.runtime.sql.DatabaseFacts;
import dev.samovar.runtime.sql.DatabaseTraits;
import dev.samovar.runtime.store.memory.MemoryNoteBoard;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.runtime.support.Tracing;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.TestRegion;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

/** A source of changes needs no Hibernate session and no JTA transaction. */
class ChangeSetTest {
    private static final ChangeLimits LIMITS = new ChangeLimits(100, 100, Duration.ofSeconds(20));
    private static final Columns ID = column("id");

    private final List<String> marks = new CopyOnWriteArrayList<>();
    private final DependencyRegistry dependencies = new DependencyRegistry();
    private final NoteBoard board = new MemoryNoteBoard();
    private ChangeSet changes;

    private final Database database = new Database() {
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
            throw new AssertionError("These changes say enough, and need no query");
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

    private DependencyTree tree(boolean withItems) {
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

    private ChangeSet begin() {
        return new ChangeSet(dependencies, LIMITS, new Reading(board.now(), dependencies.index()));
    }

    private ChangeSet changes() {
        if (changes == null) {
            changes = begin();
        }
        return changes;
    }

    private static RowImage inCategory(long id) {
        return (table, columns) -> List.of(id);
    }

    private RowChange updateOfItem(String column, RowImage before, RowImage after) {
        return RowChange.inTable(database, null, "item", RowChange.Operation.UPDATE, WholeMarkCause.STATEMENT)
                .row(20L, before, after)
                .columns(WrittenColumns.of("item", Set.of(column)), WrittenColumns.NONE);
    }

    private List<String> commit() {
        return commit(changes());
    }

    private List<String> commit(ChangeSet changes) {
        marks.clear();
        assertThat(new Invalidator(
                                LIMITS,
                                board,
                                Runnable::run,
                                new FakeTimers(),
                                new InFlightCounter(),
                                Tracing.NONE,
                                () -> false,
                                () -> null)
                        .publish(changes))
                .isCompletedWithValue(true);
        return marks;
    }

    @Test
    void movingAnItemMarksBothCategories() {
        dependencies.put(tree(true));
        changes().add(updateOfItem("category_id", inCategory(1), inCategory(2)));

        assertThat(commit()).containsExactly("mark [1, 2], evict []");
    }

    @Test
    void aMoveFromAnUnknownCategoryMarksTheWholeWarmer() {
        dependencies.put(tree(true));
        changes().add(updateOfItem("category_id", RowImage.UNKNOWN, inCategory(2)));

        assertThat(commit()).containsExactly("all: STATEMENT");
    }

    @Test
    void anIgnoredColumnMarksNothing() {
        dependencies.put(tree(true));
        changes().add(updateOfItem("views", RowImage.UNKNOWN, RowImage.UNKNOWN));

        assertThat(commit()).isEmpty();
    }

    @Test
    void aDependencyThatIsAddedAfterAWriteStillSeesIt() {
        dependencies.put(tree(false));
        changes().add(updateOfItem("name", inCategory(1), inCategory(1)));
        dependencies.put(tree(true));

        assertThat(commit()).containsExactly("all: RECOVERY");
    }

    @Test
    void aDependencyThatIsAddedAfterAnUnrelatedWriteMarksNothing() {
        changes().add(RowChange.inTable(database, null, "note", RowChange.Operation.INSERT, WholeMarkCause.STATEMENT));
        dependencies.put(tree(true));

        assertThat(commit()).isEmpty();
    }

    @Test
    void aReplacedDependencyNoLongerMarks() {
        dependencies.put(tree(true));
        dependencies.put(tree(false));
        changes().add(updateOfItem("name", inCategory(1), inCategory(1)));

        assertThat(commit()).isEmpty();
    }

    @Test
    void aTreePrintsItself() {
        assertThat(tree(true))
                .hasToString("category\n  Object\n    items: Object by item(id -> category_id), all but item.views");
    }
}
