package dev.samovar.runtime.change.lookup;

import dev.samovar.runtime.change.row.WrittenColumns;
import dev.samovar.runtime.graph.DependencyTree;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The rows that the database deletes or unlinks by itself. The rules are read from the database, since a migration may
 * declare a cascade that the mapping doesn't. Such rows fire no event, so the warmers that they matter to are marked
 * whole.
 */
final class ForeignKeyRules {
    /** @param deletes false if it only sets the columns to null or to their default */
    private record Rule(String parent, String child, Set<String> columns, boolean deletes) {}

    /** A foreign key whose columns the database sets when those that it refers to change. */
    private record UpdateRule(String parent, String parentColumn, String child, String column) {}

    private final List<UpdateRule> updateRules = new ArrayList<>();

    private record Reached(String table, boolean accountedFor) {}

    private final List<Rule> rules = new ArrayList<>();
    private final Map<Set<String>, Map<DependencyTree, Boolean>> effects = new ConcurrentHashMap<>();
    final DependencyIndex index;

    /** Reads the rules that lead, in any number of steps, into a watched table. */
    ForeignKeyRules(DependencyIndex index, DatabaseMetaData database) throws SQLException {
        this.index = index;
        Set<String> seen = new HashSet<>(index.tables());
        Map<String, Set<String>> spellings = new HashMap<>();
        try (ResultSet tables = database.getTables(database.getConnection().getCatalog(), null, "%", new String[] {
            "TABLE", "BASE TABLE", "PARTITIONED TABLE"
        })) {
            while (tables.next()) {
                String name = tables.getString("TABLE_NAME");
                spellings
                        .computeIfAbsent(name.toLowerCase(Locale.ROOT), absent -> new HashSet<>())
                        .add(Objects.toString(tables.getString("TABLE_SCHEM"), "") + "\n" + name);
            }
        }
        for (Deque<String> open = new ArrayDeque<>(seen); !open.isEmpty(); ) {
            String child = open.remove();
            for (String spelling : spellings.getOrDefault(child, Set.of())) {
                String[] parts = spelling.split("\n", 2);
                read(database, parts[0].isEmpty() ? null : parts[0], parts[1], child).stream()
                        .map(Rule::parent)
                        .filter(seen::add)
                        .forEach(open::add);
                updateRules.stream().map(UpdateRule::parent).filter(seen::add).forEach(open::add);
            }
        }
    }

    private ForeignKeyRules(DependencyIndex index, ForeignKeyRules known) {
        this.index = index;
        rules.addAll(known.rules);
        updateRules.addAll(known.updateRules);
    }

    /** The same rules, for an index that has no further table. */
    ForeignKeyRules forIndex(DependencyIndex other) {
        return new ForeignKeyRules(other, this);
    }

    private Collection<Rule> read(DatabaseMetaData database, @Nullable String schema, String table, String child)
            throws SQLException {
        Map<String, Rule> found = new HashMap<>();
        try (ResultSet keys = database.getImportedKeys(database.getConnection().getCatalog(), schema, table)) {
            while (keys.next()) {
                if (acts(keys.getInt("UPDATE_RULE"))) {
                    updateRules.add(new UpdateRule(
                            keys.getString("PKTABLE_NAME").toLowerCase(Locale.ROOT),
                            keys.getString("PKCOLUMN_NAME").toLowerCase(Locale.ROOT),
                            child,
                            keys.getString("FKCOLUMN_NAME").toLowerCase(Locale.ROOT)));
                }
                int rule = keys.getInt("DELETE_RULE");
                if (acts(rule)) {
                    String parent = keys.getString("PKTABLE_NAME").toLowerCase(Locale.ROOT);
                    found.computeIfAbsent(
                                    parent + "\n" + keys.getString("FK_NAME"),
                                    name -> new Rule(
                                            parent,
                                            child,
                                            new HashSet<>(),
                                            rule == DatabaseMetaData.importedKeyCascade))
                            .columns
                            .add(keys.getString("FKCOLUMN_NAME").toLowerCase(Locale.ROOT));
                }
            }
        }
        rules.addAll(found.values());
        return found.values();
    }

    /** The warmers to mark whole after a delete from these tables, and whether roots may have gone. */
    Map<DependencyTree, Boolean> afterDeleteFrom(Set<String> tables) {
        return rules.isEmpty()
                ? Map.of()
                : effects.computeIfAbsent(tables, absent -> {
                    Map<DependencyTree, Boolean> widened = new HashMap<>();
                    index.trees().forEach(tree -> follow(tree, tables, widened));
                    return widened;
                });
    }

    private void follow(DependencyTree tree, Set<String> deleted, Map<DependencyTree, Boolean> widened) {
        Set<Reached> seen =
                deleted.stream().map(table -> new Reached(table, true)).collect(Collectors.toSet());
        for (Deque<Reached> open = new ArrayDeque<>(seen); !open.isEmpty(); ) {
            Reached reached = open.remove();
            for (Rule rule : rules) {
                if (!rule.parent.equals(reached.table) || joinsOneEntity(tree, rule, deleted)) {
                    continue;
                }
                boolean harmless = reached.accountedFor && isOnlyWayIn(tree, rule);
                if (!harmless && tree.tables().contains(rule.child)) {
                    widened.merge(tree, rule.deletes && tree.holdsRoots(rule.child), Boolean::logicalOr);
                }
                Reached next = new Reached(rule.child, harmless);
                if (rule.deletes && seen.add(next)) {
                    open.add(next);
                }
            }
        }
    }

    /** Whether the rule only deletes an entity's row in a subclass or secondary table. The entity's own delete covers that. */
    private static boolean joinsOneEntity(DependencyTree tree, Rule rule, Set<String> deleted) {
        return deleted.contains(rule.child)
                && !rule.child.equals(rule.parent)
                && tree.nodes().stream()
                        .map(node -> node.tables().get(rule.child))
                        .anyMatch(key -> key != null && rule.columns.equals(Set.copyOf(key.names())));
    }

    /**
     * Whether the paths reach the cascaded rows only through the deleted row. They then matter only to roots that the
     * delete has marked already.
     */
    private static boolean isOnlyWayIn(DependencyTree tree, Rule rule) {
        if (!tree.tables().contains(rule.child)
                || tree.needsMoreThanPaths(rule.child)
                || tree.queried().tables().containsKey(rule.child)) {
            return false;
        }
        return tree.nodes().stream()
                .filter(node -> node.tables().containsKey(rule.child)
                        || (node.link() != null && node.link().table().equals(rule.child) && !node.isHeldByParent()))
                .allMatch(node -> !node.isRoot()
                        && node.link() != null
                        && node.link().table().equals(rule.child)
                        && rule.columns.equals(Set.copyOf(node.link().near().names())));
    }

    private static boolean acts(int rule) {
        return rule != DatabaseMetaData.importedKeyNoAction && rule != DatabaseMetaData.importedKeyRestrict;
    }

    /** Returns the columns that follow an update, by table. */
    Map<String, Set<String>> afterUpdateOf(Set<String> tables, Supplier<WrittenColumns> changed) {
        Map<String, Set<String>> following = new HashMap<>();
        for (UpdateRule rule : updateRules) {
            if (tables.contains(rule.parent)
                    && changed.get()
                            .any((table, column) -> table.equals(rule.parent) && column.equals(rule.parentColumn))) {
                follow(rule, following);
            }
        }
        return following;
    }

    private void follow(UpdateRule rule, Map<String, Set<String>> following) {
        if (following.computeIfAbsent(rule.child, absent -> new HashSet<>()).add(rule.column)) {
            updateRules.stream()
                    .filter(next -> next.parent.equals(rule.child) && next.parentColumn.equals(rule.column))
                    .forEach(next -> follow(next, following));
        }
    }
}
