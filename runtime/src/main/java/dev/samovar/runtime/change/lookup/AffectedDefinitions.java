package dev.samovar.runtime.change.lookup;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.InvalidationTarget;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** The definitions that one change set affects. Memory is bounded: past the limit, a whole mark replaces the rows. */
public final class AffectedDefinitions {
    private final Map<DependencyTree, DefinitionChanges> byTree = new LinkedHashMap<>();
    private final int maxRows;
    private final Consumer<InvalidationTarget> onFirstChange;
    private int rowCount;

    public AffectedDefinitions(int maxRows, Consumer<InvalidationTarget> onFirstChange) {
        this.maxRows = maxRows;
        this.onFirstChange = onFirstChange;
    }

    public Map<DependencyTree, DefinitionChanges> byTree() {
        return byTree;
    }

    public boolean isWhole(DependencyTree tree) {
        DefinitionChanges known = byTree.get(tree);
        return known != null && known.whole != null;
    }

    private DefinitionChanges of(DependencyTree tree) {
        return byTree.computeIfAbsent(tree, absent -> {
            onFirstChange.accept(tree.target());
            return new DefinitionChanges();
        });
    }

    /** Marks the whole definition, in place of single keys. */
    public void widen(DependencyTree tree, WholeMarkCause cause, boolean rootsGone) {
        DefinitionChanges known = of(tree);
        rowCount -= known.rowCount;
        known.widen(cause, rootsGone);
    }

    /**
     * Adds to a tenant's changes, unless the whole definition is marked anyway.
     *
     * @param addition returns the number of rows that it added
     */
    void add(DependencyTree tree, @Nullable String tenant, ToIntFunction<DefinitionChanges.OfTenant> addition) {
        DefinitionChanges known = of(tree);
        if (known.whole != null) {
            return;
        }
        Database database = requireNonNull(tree.database());
        int added = addition.applyAsInt(known.byTenant.computeIfAbsent(
                database.hasTenants() ? tenant : null, absent -> new DefinitionChanges.OfTenant()));
        known.rowCount += added;
        rowCount += added;
        if (database.hasTenants() && (tenant == null || database.seesAllTenants(tenant))) {
            widen(tree, WholeMarkCause.TENANT, false);
        } else if (rowCount > maxRows) {
            widen(tree, WholeMarkCause.OVERLOAD, false);
        }
    }

    /** Marks the roots above a row. A null id, as from an empty foreign key, marks nothing. */
    void touch(
            DependencyTree tree,
            DependencyNode node,
            @Nullable String tenant,
            @Nullable Object id,
            Supplier<String> reason) {
        if (id != null) {
            add(tree, tenant, part -> {
                boolean added = part.rows()
                        .computeIfAbsent(node, absent -> new HashSet<>())
                        .add(id);
                if (added && tree.target().listener().tracesMarks()) {
                    part.explain(node, id, reason);
                }
                return added ? 1 : 0;
            });
        }
    }

    /** Evicts a key that has lost its root. */
    void remove(DependencyTree tree, @Nullable String tenant, @Nullable Object key) {
        if (isWhole(tree)) {
            of(tree).rootsGone = true;
        } else if (key != null) {
            add(tree, tenant, part -> part.gone().add(key) ? 1 : 0);
        }
    }
}
