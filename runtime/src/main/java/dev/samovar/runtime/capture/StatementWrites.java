package dev.samovar.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.sql.Token;
import dev.samovar.runtime.capture.sql.Write;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.RootKeys;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.Link;
import dev.samovar.runtime.graph.Names;
import dev.samovar.runtime.graph.Node;
import dev.samovar.runtime.graph.RowShape;
import dev.samovar.runtime.graph.Tables;
import dev.samovar.runtime.graph.Tree;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.metamodel.mapping.SoftDeleteMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Turns one table's part of a bulk or native statement into changes. */
final class StatementWrites {
    private final Writing writing;
    private final Changes changes;
    private final Write write;
    private final Function<Token, @Nullable Object> values;
    /** What to add once the statement has touched rows, given their number. */
    private final List<IntConsumer> afterwards = new ArrayList<>();

    private final Map<Link, List<@Nullable Object>> oldLinks = new HashMap<>();

    /** @param values gives a literal's or parameter's value, or null if it can't */
    StatementWrites(Writing writing, Write write, Function<Token, @Nullable Object> values) {
        this.writing = writing;
        this.changes = writing.changes();
        this.write = write;
        this.values = values;
    }

    void before() {
        TableState table = writing.capture().state(write.table());
        if (write.kind() != Write.Kind.UPDATE && write.kind() != Write.Kind.DELETE) {
            changes.inserts(table);
        }
        if (write.mayDelete()) {
            table.deletes();
        }
        for (Tree tree : writing.capture().watches().trees) {
            if (tree.tables.contains(write.table())) {
                plan(tree, table);
            }
        }
    }

    void after(int rows) {
        if (write.kind() == Write.Kind.INSERT) {

            writing.capture().state(write.table()).insertsChosenId();
        }
        afterwards.forEach(addition -> addition.accept(rows));
        if (write.mayDelete()) {
            writing.capture().cascades.afterDeleteFrom(Set.of(write.table()), writing);
        }
    }

    private void plan(Tree tree, TableState table) {
        boolean untraceable = tree.needsMoreThanPaths(write.table());
        for (Node node : tree.nodes) {
            boolean linkRows = node.link != null
                    && node.link.table().equals(write.table())
                    && !node.holdsLink()
                    && !node.isHeldByParent();
            untraceable |= linkRows;
            if (node.entity != null
                    && node.tables.containsKey(write.table())
                    && !assignsOnlyIgnored(node, node.entity)) {
                if (write.kind() != Write.Kind.DELETE
                        && write.kind() != Write.Kind.INSERT
                        && !raisesVersion(node.entity)) {
                    table.bypassesVersion();
                }
                untraceable |= tree.unit != writing.unit() || changes.isWidened(tree) || !planByIds(node, node.entity);
            }
        }
        if (untraceable) {
            afterwards.add(rows -> changes.widen(tree, Probe.Cause.STATEMENT, removesKeys(tree)));
        }
    }

    private boolean raisesVersion(EntityPersister entity) {
        return entity.isVersioned()
                && write.assigned() != null
                && write.assigned().contains(versionColumn(entity));
    }

    private static String versionColumn(EntityPersister entity) {
        return Names.of(entity.getVersionMapping().getSelectionExpression());
    }

    private boolean assignsOnlyIgnored(Node node, EntityPersister entity) {
        if (write.kind() != Write.Kind.UPDATE || write.assigned() == null || node.ignored.isEmpty()) {
            return false;
        }
        List<RowShape.Leaf> leaves = Tables.family(entity).stream()
                .flatMap(member -> writing.capture().watches().of(member).leaves.stream())
                .toList();
        List<RowShape.Leaf> shown = EntityWatch.shown(node, leaves);
        return shown != null
                && write.assigned().stream().allMatch(column -> {
                    Predicate<RowShape.Leaf> maps = leaf -> leaf.overlaps(write.table(), Set.of(column));
                    return (entity.isVersioned() && column.equals(versionColumn(entity)))
                            || (leaves.stream().anyMatch(maps) && shown.stream().noneMatch(maps));
                });
    }

    private boolean removesKeys(Tree tree) {
        if (!tree.holdsRoots(write.table())) {
            return false;
        }
        Node root = tree.nodes.stream().filter(Node::isRoot).findAny().orElse(null);
        if (root == null) {
            return write.kind() != Write.Kind.INSERT;
        }
        return deletes(root)
                || assignsId(root)
                || (root.link != null && write.mayAssign(root.link.near().names()));
    }

    /** A soft delete is an update. */
    private boolean deletes(Node node) {
        SoftDeleteMapping soft = requireNonNull(node.entity).getSoftDeleteMapping();
        return write.mayDelete()
                || (!node.hiding.isEmpty() && write.mayAssign(node.hiding))
                || (soft != null && write.mayAssign(Set.of(Names.of(soft.getColumnName()))));
    }

    private boolean assignsId(Node node) {
        return write.mayAssign(requireNonNull(node.tables.get(write.table())).names());
    }

    private boolean planByIds(Node node, EntityPersister entity) {
        Set<Object> ids = assignsId(node) ? null : ids(requireNonNull(node.tables.get(write.table())));
        if (ids == null) {
            return false;
        }
        Supplier<String> reason =
                () -> "a statement on " + entity.getMappedClass().getSimpleName();
        Link held = node.holdsLink() ? node.link : null;
        if (held != null
                && (deletes(node)
                        || (held.table().equals(write.table())
                                && write.mayAssign(held.near().names())))) {
            if (!writing.canLock() || !held.table().equals(write.table())) {
                return false;
            }
            List<@Nullable Object> parents = oldLinks.computeIfAbsent(held, link -> oldParents(link, ids));
            afterwards.add(rows -> {
                // A row that was inserted since the look has a parent that we didn't see.
                if (rows > parents.size()
                        || (parents.size() < ids.size()
                                && changes.mayHaveMetInsert(writing.capture().state(write.table())))) {
                    changes.widen(node.tree, Probe.Cause.STATEMENT, node.isRoot());
                }
                parents.forEach(parent -> writing.unlink(node, parent, reason));
            });
        }
        afterwards.add(rows -> ids.forEach(id -> {
            if (node.parent == null && deletes(node)) {
                writing.remove(node.tree, id);
            }
            writing.touch(node, id, reason);
        }));
        return true;
    }

    private List<@Nullable Object> oldParents(Link link, Set<Object> ids) {
        changes.expectNoInserts(writing.capture().state(write.table()));
        List<@Nullable Object> parents = new ArrayList<>();
        writing.rows().lock(link.sqlTable(), link.near(), link.far(), ids, row -> parents.add(Columns.tuple(row)));
        return parents;
    }

    /** Ids that the written rows are among, or null if the statement doesn't name them. */
    private @Nullable Set<Object> ids(Columns key) {
        List<List<@Nullable Object>> tuples = List.of(List.of());
        for (int i = 0; i < key.size(); i++) {
            List<Token> named = write.confined().get(key.names().get(i));
            if (named == null
                    || (long) named.size() * tuples.size()
                            > writing.capture().settings.maxRoots()) {
                return null;
            }
            Class<?> type = key.types().get(i).getJdbcJavaType().getJavaTypeClass();
            List<List<@Nullable Object>> longer = new ArrayList<>();
            for (Token token : named) {
                Object given = values.apply(token);
                // A number can match strings that are spelt otherwise, such as "07".
                Object value = given == null || (token.kind() == Token.Kind.NUMBER && type == String.class)
                        ? null
                        : RootKeys.convert(given, type);
                if (value == null) {
                    return null;
                }
                tuples.forEach(start -> longer.add(
                        Stream.concat(start.stream(), Stream.of(value)).toList()));
            }
            tuples = longer;
        }
        return tuples.stream().map(Columns::tuple).collect(Collectors.toSet());
    }
}
