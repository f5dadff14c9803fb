package dev.samovar.runtime.learn;

import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.RootKeyConverter;
import dev.samovar.runtime.reads.MappedTable;
import dev.samovar.runtime.reads.QueryPlan;
import dev.samovar.runtime.reads.QueryRead;
import dev.samovar.runtime.reads.Schema;
import dev.samovar.runtime.reads.TableKey;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The keys that one fill is for, as the start of paths. */
record FillKeys(
        Place place,
        Schema schema,
        BiPredicate<QueryPlan.Table, TableKey> fits,
        Predicate<Object> isKey,
        boolean several) {
    /** For a warmer with a root. Returns null if its rows can't be traced to keys. */
    static @Nullable FillKeys ofRoot(DependencyTree declared, Schema schema, List<EntryKey> keys) {
        DependencyNode root = declared.root();
        if (root == null) {
            return null;
        }
        MappedEntity entity = declared.top().entity();
        JoinStep lookup = root.link();
        Set<Object> subjects = keys.stream().map(EntryKey::subject).collect(Collectors.toSet());
        BiPredicate<QueryPlan.Table, TableKey> fits = (table, key) -> lookup != null
                ? lookup.table().equals(table.name()) && lookup.near().equals(key.columns())
                : key.kind() != TableKey.Kind.PLAIN
                        && key.hasTypesOf(root.tables().values().iterator().next());
        return new FillKeys(
                start(0, schema, entity),
                schema,
                fits,
                tuple -> subjects.contains(declared.key(tuple)),
                keys.size() > 1);
    }

    static FillKeys ofArgument(RowPath.Start start, Schema schema, @Nullable Object value) {
        return new FillKeys(
                start(start.argument(), schema, schema.entity(start.entity())),
                schema,
                (table, key) -> key.columns().size() == 1,
                tuple -> same(tuple, value),
                false);
    }

    private static Place start(int argument, Schema schema, @Nullable MappedEntity entity) {
        MappedTable table = entity == null
                ? null
                : schema.table(entity.ownTables().keySet().iterator().next());
        return new Place(
                new RowPath(
                        new RowPath.Start(argument, schema.database().name(), entity == null ? "" : entity.name()),
                        List.of()),
                entity,
                table == null ? null : table.id().idSpace(),
                false);
    }

    private static boolean same(Object tuple, @Nullable Object argument) {
        return tuple.equals(argument)
                || (tuple instanceof Number
                        && argument instanceof Number
                        && argument.equals(RootKeyConverter.convert(tuple, argument.getClass())));
    }

    /**
     * Looks for an argument that the fill found rows by, as in {@code find(id)}. An id or foreign key is preferred, and an
     * argument of its own type: in {@code page(long category, int page)} both may be 1.
     */
    static RowPath.@Nullable Start findArgument(
            List<QueryRead> queries,
            List<Integer> candidates,
            List<@Nullable Object> arguments,
            Predicate<Schema> usable) {
        for (boolean plain : new boolean[] {false, true}) {
            for (QueryRead query : queries) {
                for (QueryPlan.ByValue condition : query.plan().byValue()) {
                    TableKey key = condition.restricted().key();
                    List<Object> values = usable.test(query.plan().schema())
                                    && plain == (key.kind() == TableKey.Kind.PLAIN)
                                    && condition.values().size() == 1
                            ? query.values(condition)
                            : null;
                    if (values == null || values.size() != 1) {
                        continue;
                    }
                    Object value = values.get(0);
                    List<Integer> typed = candidates.stream()
                            .filter(i -> value.getClass().isInstance(arguments.get(i)))
                            .toList();
                    for (int argument : typed.isEmpty() ? candidates : typed) {
                        if (same(value, arguments.get(argument))) {
                            MappedEntity entity = key.kind() == TableKey.Kind.ID
                                    ? query.plan()
                                            .tables()
                                            .get(condition.restricted().table())
                                            .entity()
                                    : key.target();
                            return new RowPath.Start(
                                    argument,
                                    query.plan().schema().database().name(),
                                    entity == null ? "" : entity.name());
                        }
                    }
                }
            }
        }
        return null;
    }
}
