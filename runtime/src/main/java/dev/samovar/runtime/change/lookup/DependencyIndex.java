package dev.samovar.runtime.change.lookup;

import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.MappedCollection;
import dev.samovar.runtime.graph.MappedEntity;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Finds what depends on a table, an entity or a collection. It is a snapshot of the trees, and fills itself in on demand. */
public final class DependencyIndex {
    private record Table(Database database, String name) {}

    private final List<DependencyTree> trees;
    private final boolean mayGrow;
    private final Set<String> tables = new HashSet<>();
    private final Map<MappedEntity, RowDependents> byEntity = new ConcurrentHashMap<>();
    private final Map<Table, RowDependents> byTable = new ConcurrentHashMap<>();
    private final Map<MappedCollection, CollectionDependents> byCollection = new ConcurrentHashMap<>();

    DependencyIndex(List<DependencyTree> trees) {
        this.trees = trees;
        this.mayGrow = trees.stream().anyMatch(tree -> tree.spec().learns());
        trees.forEach(tree -> tables.addAll(tree.tables()));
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
