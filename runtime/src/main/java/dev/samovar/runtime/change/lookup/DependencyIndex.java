package dev.samovar.runtime.change.lookup;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedCollection;
import dev.samovar.runtime.graph.MappedEntity;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Finds what depends on a table, an entity or a collection. It is a snapshot of the trees, and fills itself in on demand. */
public final class DependencyIndex {
    private record Table(Database database, String name) {}

    private final List<DependencyTree> trees;
    private final boolean mayGrow;
    private final Set<String> tables = new HashSet<>();
    private final Map<String, Set<Columns>> noted = new HashMap<>();
    private final Map<MappedEntity, RowDependents> byEntity = new ConcurrentHashMap<>();
    private final Map<Table, RowDependents> byTable = new ConcurrentHashMap<>();
    private final Map<MappedCollection, CollectionDependents> byCollection = new ConcurrentHashMap<>();

    DependencyIndex(List<DependencyTree> trees) {
        this.trees = trees;
        this.mayGrow = trees.stream().anyMatch(tree -> tree.spec().learns());
        trees.forEach(tree -> tables.addAll(tree.tables()));
        trees.forEach(this::addNoted);
    }

    private void addNoted(DependencyTree tree) {
        Consumer<String> note = table -> noted.computeIfAbsent(table, absent -> new HashSet<>());
        for (DependencyNode node : tree.nodes()) {
            JoinStep link = node.link();
            if (link != null && node.holdsLink()) {
                noted.computeIfAbsent(link.table(), absent -> new HashSet<>()).add(link.near());
            }
            if (link != null && node.hasLinkRowsIn(link.table())) {
                note.accept(link.table());
            }
            if (!tree.columns(node).isAll()) {
                node.tables().keySet().forEach(note);
            }
        }
        tree.queried().tables().forEach((table, columns) -> {
            if (!columns.isAll()) {
                note.accept(table);
            }
        });
        tree.mappedByUser().forEach(entity -> entity.tables().keySet().forEach(note));
    }

    /** Returns the columns by which paths lead to a table's rows, or null if no writer needs to know what such a row held before. */
    public @Nullable Set<Columns> notedLinks(String table) {
        return noted.get(table);
    }

    /** Whether fills may add to these dependencies. */
    public boolean mayGrow() {
        return mayGrow;
    }

    public List<DependencyTree> trees() {
        return trees;
    }

    /** Every table that some definition depends on. */
    public Set<String> tables() {
        return Collections.unmodifiableSet(tables);
    }

    public RowDependents of(MappedEntity entity) {
        RowDependents known = byEntity.get(entity);
        return known != null
                ? known
                : byEntity.computeIfAbsent(entity, absent -> RowDependents.ofEntity(entity, trees));
    }

    public RowDependents of(Database database, String table) {
        // All tables that no tree names have the same dependents.
        return byTable.computeIfAbsent(
                new Table(database, tables.contains(table) ? table : ""),
                known -> RowDependents.ofTable(database, known.name, trees));
    }

    public CollectionDependents of(MappedCollection collection) {
        CollectionDependents known = byCollection.get(collection);
        return known != null
                ? known
                : byCollection.computeIfAbsent(collection, absent -> new CollectionDependents(collection, trees));
    }
}
