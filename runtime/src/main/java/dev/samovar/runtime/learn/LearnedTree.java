package dev.samovar.runtime.learn;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.ColumnSet;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.reads.MappedTable;
import dev.samovar.runtime.reads.QueryPlan;
import dev.samovar.runtime.reads.Schema;
import dev.samovar.runtime.reads.TableKey;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Builds a definition's dependency tree from its declarations and the facts that were learned. */
final class LearnedTree {
    private final DependencyTree declared;
    private final IgnoreRules ignored;
    private final @Nullable Schema schema;
    private final RowPath.@Nullable Start start;
    private final Map<List<RowPath.Step>, DependencyNode> byPath = new HashMap<>();
    private final Map<DependencyNode, ColumnSet> nodes = new LinkedHashMap<>();
    private final Map<String, WholeMarkCause> wholeTables;
    private final Map<String, ColumnSet> queried = new TreeMap<>();
    private boolean everything;

    /** @param start where the paths that can be followed start, in the given schema */
    LearnedTree(DependencyTree declared, IgnoreRules ignored, @Nullable Schema schema, RowPath.@Nullable Start start) {
        this.declared = declared;
        this.ignored = ignored;
        this.schema = schema;
        this.start = start;
        this.wholeTables = new HashMap<>(declared.wholeTables());
        for (DependencyNode node : declared.nodes()) {
            byPath.put(IgnoreRules.stepsTo(node), node);
            nodes.put(node, declared.columns(node));
        }
        if (nodes.isEmpty() && schema != null && start != null) {
            add(List.of(), new DependencyNode("", null, null, schema.entity(start.entity()), false, Set.of()));
        }
    }

    void add(Fact fact) {
        if (fact instanceof Fact.OnPath on) {
            DependencyNode node =
                    on.path().start().equals(start) ? node(on.path().steps()) : null;
            // Another release may have learned it, with another mapping or another key.
            if (node == null
                    || (node.entity() != null
                            && !node.tables().containsKey(on.table())
                            && !node.hasLinkRowsIn(on.table()))) {
                add(on.widened());
                return;
            }
            nodes.merge(node, columns(on.table(), on.column(), ignored.loaded(on.path(), on.table())), ColumnSet::plus);
            MappedTable table = requireNonNull(schema).table(on.table());
            if (table != null && table.sharedByTenants()) {
                wholeTables.putIfAbsent(on.table(), WholeMarkCause.TENANT);
            }
        } else if (fact instanceof Fact.OnTable on) {
            queried.merge(on.table(), columns(on.table(), on.column(), ignored.loaded(on.table())), ColumnSet::plus);
        } else {
            everything |= fact instanceof Fact.OnEverything;
        }
    }

    private static ColumnSet columns(String table, String column, ColumnSet loaded) {
        return switch (column) {
            case QueryPlan.EVERY -> ColumnSet.ALL;
            case QueryPlan.LOADED -> loaded;
            case Fact.ROWS -> ColumnSet.NONE;
            default -> ColumnSet.of(table, List.of(column));
        };
    }

    /** Returns null if the mapping has no such path. */
    @Nullable
    DependencyNode node(List<RowPath.Step> steps) {
        DependencyNode known = byPath.get(steps);
        if (known != null || steps.isEmpty() || schema == null) {
            return known;
        }
        RowPath.Step step = steps.get(steps.size() - 1);
        DependencyNode parent = node(steps.subList(0, steps.size() - 1));
        MappedTable table = schema.table(step.table());
        TableKey near = table == null ? null : table.key(step.near());
        TableKey far = table == null ? null : table.key(step.far());
        MappedEntity entity = schema.entity(step.entity());
        if (parent == null
                || table == null
                || near == null
                || (far == null && !step.far().isEmpty())
                || (entity == null && !step.entity().isEmpty())) {
            return null;
        }
        JoinStep link = new JoinStep(table.sqlName(), near.columns(), far == null ? Columns.NONE : far.columns());
        return add(
                steps,
                new DependencyNode(name(parent, link), parent, link, entity, !near.equals(table.id()), Set.of()));
    }

    private String name(DependencyNode parent, JoinStep link) {
        MappedEntity from = parent.entity();
        Schema.Association association =
                from == null ? null : requireNonNull(schema).association(from, link);
        return (parent.path().isEmpty() ? "" : parent.path() + ".")
                + (association != null
                        ? association.name()
                        : "{" + link.table() + " by "
                                + String.join(", ", link.near().names()) + "}");
    }

    /** A row's id always matters, since a statement can change it. */
    private DependencyNode add(List<RowPath.Step> steps, DependencyNode node) {
        byPath.put(steps, node);
        nodes.put(node, ColumnSet.NONE);
        node.tables().forEach((table, id) -> nodes.merge(node, ColumnSet.of(table, id.names()), ColumnSet::plus));
        return node;
    }

    /** @param toKey gives the key for an id at the start of a path, for a definition that has no root */
    DependencyTree build(Function<Object, Object> toKey) {
        DependencyTree.Roots roots = declared.roots() != null || nodes.isEmpty()
                ? declared.roots()
                : new DependencyTree.Roots(requireNonNull(schema).database(), Set.of(), toKey);
        return new DependencyTree(
                declared.target(),
                roots,
                nodes,
                wholeTables,
                declared.mappedByUser(),
                new DependencyTree.Queried(queried, everything));
    }
}
