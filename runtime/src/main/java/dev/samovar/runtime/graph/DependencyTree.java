package dev.samovar.runtime.graph;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WholeMarkCause;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** All that one definition depends on. It is immutable; to change the dependencies, replace the tree. */
public final class DependencyTree {
    /**
     * Where a warmer's keys come from.
     *
     * @param tables the root entity's tables
     * @param toKey gives the key for a tuple of the top node
     */
    public record Roots(Database database, Set<String> tables, Function<Object, Object> toKey) {}

    /**
     * What queries read whose rows can't be traced to keys. A change there marks every value.
     *
     * @param tables with the columns that matter in each
     * @param everything whether any table may be read
     */
    public record Queried(Map<String, ColumnSet> tables, boolean everything) {
        public static final Queried NOTHING = new Queried(Map.of(), false);
    }

    private final InvalidationTarget target;
    private final Queried queried;
    private final @Nullable Roots roots;
    private final List<DependencyNode> nodes;
    private final Map<DependencyNode, ColumnSet> columns = new HashMap<>();
    private final Map<String, WholeMarkCause> wholeTables;
    private final List<MappedEntity> mappedByUser;
    private final Set<String> userTables = new HashSet<>();
    private final Set<String> tables = new HashSet<>();

    /** Worked out at the first commit that asks. */
    private volatile @Nullable Boolean hasTextKey;

    /**
     * @param roots null if the definition has no root
     * @param nodes with the columns that matter in each, and each parent before its children
     * @param wholeTables the tables whose changes can't be traced to keys, and so mark every value
     * @param mappedByUser the entities whose changes go to {@code alsoOnKeys}
     */
    public DependencyTree(
            InvalidationTarget target,
            @Nullable Roots roots,
            Map<DependencyNode, ColumnSet> nodes,
            Map<String, WholeMarkCause> wholeTables,
            List<MappedEntity> mappedByUser,
            Queried queried) {
        this.target = target;
        this.queried = queried;
        this.roots = roots;
        this.nodes = List.copyOf(nodes.keySet());
        this.wholeTables = Map.copyOf(wholeTables);
        this.mappedByUser = List.copyOf(mappedByUser);
        List<JoinStep> links = this.nodes.stream()
                .map(DependencyNode::link)
                .filter(Objects::nonNull)
                .toList();
        nodes.forEach((node, given) -> {
            columns.put(node, withLinks(node, given, links));
            tables.addAll(node.tables().keySet());
        });
        links.forEach(link -> tables.add(link.table()));
        mappedByUser.forEach(entity -> userTables.addAll(entity.tables().keySet()));
        tables.addAll(userTables);
        tables.addAll(wholeTables.keySet());
        tables.addAll(queried.tables.keySet());
    }

    /** A column that holds a link always matters, even if it is ignored under another attribute's name. */
    private static ColumnSet withLinks(DependencyNode node, ColumnSet given, List<JoinStep> links) {
        ColumnSet all = given;
        for (JoinStep link : links) {
            if (node.tables().containsKey(link.table())) {
                all = all.plus(
                        ColumnSet.of(link.table(), link.near().plus(link.far()).names()));
            }
        }
        return all;
    }

    public InvalidationTarget target() {
        return target;
    }

    public CacheSpec spec() {
        return target.spec();
    }

    /** The database of the nodes, or null if there are none. */
    public @Nullable Database database() {
        return roots == null ? null : roots.database;
    }

    public @Nullable Roots roots() {
        return roots;
    }

    public Queried queried() {
        return queried;
    }

    public List<DependencyNode> nodes() {
        return nodes;
    }

    /** The node whose rows are the keys. */
    public DependencyNode top() {
        return nodes.get(0);
    }

    /** Null if there is no root, or its rows can't be traced to keys. */
    public @Nullable DependencyNode root() {
        return nodes.stream().filter(DependencyNode::isRoot).findFirst().orElse(null);
    }

    public ColumnSet columns(DependencyNode node) {
        return requireNonNull(columns.get(node));
    }

    public Map<String, WholeMarkCause> wholeTables() {
        return wholeTables;
    }

    public List<MappedEntity> mappedByUser() {
        return mappedByUser;
    }

    /** Every table that matters in any way, unless {@link Queried#everything} does. */
    public Set<String> tables() {
        return Collections.unmodifiableSet(tables);
    }

    /** The key for a tuple of the {@link #top} node. */
    public Object key(Object tuple) {
        return requireNonNull(roots).toKey.apply(tuple);
    }

    public Set<Object> keys(Set<Object> tuples) {
        Set<Object> keys = new HashSet<>();
        for (Object tuple : tuples) {
            keys.add(key(tuple));
        }
        return keys;
    }

    /** Whether rows of the table matter in a way that the paths don't explain. */
    public boolean needsMoreThanPaths(String table) {
        return wholeTables.containsKey(table) || userTables.contains(table);
    }

    /** Whether the database's collation decides which key a row belongs to. */
    public boolean hasTextKey() {
        Boolean known = hasTextKey;
        if (known == null) {
            known = keyColumns().values().stream()
                    .flatMap(key -> key.types().stream())
                    .anyMatch(type -> type.javaType() == String.class);
            hasTextKey = known;
        }
        return known;
    }

    /** The columns that hold the roots' keys, by the SQL name of their table. A definition with no root has none. */
    public Map<String, Columns> keyColumns() {
        DependencyNode root = root();
        if (root == null || spec().root() == null) {
            return Map.of();
        }
        return root.link() != null
                ? Map.of(root.link().sqlTable(), root.link().near())
                : requireNonNull(root.entity()).idTables();
    }

    /** Whether deleting from the table, or changing a key in it, can take a root away from its key. */
    public boolean holdsRoots(String table) {
        return roots != null && roots.tables.contains(table);
    }

    /** One line for each node, indented under its parent, and one for each other dependency. */
    @Override
    public String toString() {
        StringJoiner lines = new StringJoiner("\n").add(spec().name());
        if (!nodes.isEmpty()) {
            print(top(), "  ", lines);
        }
        new TreeMap<>(wholeTables).forEach((table, cause) -> lines.add("  any row of " + table + " (" + cause + ")"));
        queried.tables.forEach((table, read) -> lines.add("  any row of " + table + ", " + read));
        if (queried.everything) {
            lines.add("  any table");
        }
        mappedByUser.forEach(entity -> lines.add("  " + entity + " through alsoOnKeys"));
        return lines.toString();
    }

    private void print(DependencyNode node, String indent, StringJoiner lines) {
        lines.add(indent + node + (columns(node).isAll() ? "" : ", " + columns(node)));
        nodes.stream()
                .filter(child -> node.equals(child.parent()))
                .forEach(child -> print(child, indent + "  ", lines));
    }
}
