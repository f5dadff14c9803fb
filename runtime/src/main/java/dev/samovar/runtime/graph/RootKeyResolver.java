package dev.samovar.runtime.graph;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Finds the root keys above changed rows, after the commit. This is the walk.
 *
 * <p>Say a warmer has the path {@code items.product}, and a transaction renames product 5:
 *
 * <ol>
 *   <li>{@code select id from Item where product_id in (5)} gives items 20 and 21.
 *   <li>{@code select category_id from Item where id in (20, 21)} gives category 7, which is marked.
 * </ol>
 *
 * <p>The walk misses nothing. If the transaction itself moved item 20, it has noted the item's old category already. If a
 * later transaction moves item 21 before the walk gets there, that transaction marks category 7 itself. Walking before
 * the commit would be wrong: it would miss an item that a concurrent transaction is adding.
 */
public final class RootKeyResolver {
    private record Question(JoinStep link, Set<Object> far) {}

    private final RowQueries rows;
    private final int maxRows;

    /** Warmers that have a step in common run its query once. */
    private final Map<Question, Set<Object>> answers = new HashMap<>();

    public RootKeyResolver(RowQueries rows, int maxRows) {
        this.rows = rows;
        this.maxRows = maxRows;
    }

    /** Returns the tuples reached at the top of the tree, or null if there are too many rows on the way. */
    public @Nullable Set<Object> up(DependencyTree tree, Map<DependencyNode, Set<Object>> changed) {
        Map<DependencyNode, Set<Object>> reached = new HashMap<>();
        changed.forEach((node, ids) -> reached.put(node, new HashSet<>(ids)));
        for (int i = tree.nodes().size() - 1; i > 0; i--) {
            DependencyNode node = tree.nodes().get(i);
            Set<Object> ids = reached.get(node);
            if (ids != null && !ids.isEmpty()) {
                Set<Object> parents = step(requireNonNull(node.link()), ids);
                if (parents == null) {
                    return null;
                }
                reached.computeIfAbsent(node.parent(), parent -> new HashSet<>())
                        .addAll(parents);
            }
        }
        return reached.getOrDefault(tree.top(), Set.of());
    }

    private @Nullable Set<Object> step(JoinStep link, Set<Object> far) {
        Set<Object> near = answers.computeIfAbsent(
                new Question(link, far), question -> rows.find(link.sqlTable(), link.near(), link.far(), far, maxRows));
        return near.size() > maxRows ? null : near;
    }

    /**
     * The near ends that have gained or lost a link, or null if there are too many to tell.
     *
     * @param before for each far end, its near ends as they were before the write
     */
    public @Nullable Set<Object> relinked(JoinStep link, Map<Object, List<Object>> before) {
        Map<List<Object>, Integer> balance = new HashMap<>();
        before.forEach((far, near) -> near.forEach(end -> balance.merge(List.of(far, end), 1, Integer::sum)));
        boolean complete = rows.links(
                link, before.keySet(), maxRows, (far, near) -> balance.merge(List.of(far, near), -1, Integer::sum));
        return complete
                ? balance.entrySet().stream()
                        .filter(pair -> pair.getValue() != 0)
                        .map(pair -> pair.getKey().get(1))
                        .collect(Collectors.toSet())
                : null;
    }

    /** Returns the ids that have no row. */
    public Set<Object> missing(MappedEntity entity, Set<Object> ids) {
        Set<Object> missing = new HashSet<>(ids);
        entity.idTables()
                .forEach((table, key) -> missing.removeAll(rows.find(table, key, key, ids, Integer.MAX_VALUE)));
        return missing;
    }
}
