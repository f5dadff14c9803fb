package dev.samovar.runtime.graph;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.hibernate.metamodel.mapping.TableDetails;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.persister.entity.UnionSubclassEntityPersister;
import org.jspecify.annotations.Nullable;

/**
 * Walks from changed rows up to root keys, after the commit.
 *
 * <p>That is complete. On any path the part above the topmost change is untouched, so it can still be walked, and if a
 * later transaction cuts it, that one marks the root itself. Walking before the commit would miss a link that a
 * concurrent transaction adds.
 */
public final class Walk {
    private record Question(Link link, Set<Object> far) {}

    private final Rows rows;
    private final int mostRows;
    /** Warmers with a step in common ask it once. */
    private final Map<Question, Set<Object>> answers = new HashMap<>();

    public Walk(Rows rows, int mostRows) {
        this.rows = rows;
        this.mostRows = mostRows;
    }

    /** The tuples reached at the tree's top, or null if there are too many on the way. */
    public @Nullable Set<Object> up(Tree tree, Map<Node, Set<Object>> changed) {
        Map<Node, Set<Object>> reached = new HashMap<>();
        changed.forEach((node, ids) -> reached.put(node, new HashSet<>(ids)));
        for (int i = tree.nodes.size() - 1; i > 0; i--) {
            Node node = tree.nodes.get(i);
            Set<Object> ids = reached.get(node);
            if (ids != null && !ids.isEmpty()) {
                Set<Object> parents = step(requireNonNull(node.link), ids);
                if (parents == null) {
                    return null;
                }
                reached.computeIfAbsent(node.parent, parent -> new HashSet<>()).addAll(parents);
            }
        }
        return reached.getOrDefault(tree.top(), Set.of());
    }

    private @Nullable Set<Object> step(Link link, Set<Object> far) {
        Set<Object> near = answers.computeIfAbsent(
                new Question(link, far),
                question -> rows.find(link.sqlTable(), link.near(), link.far(), far, mostRows));
        return near.size() > mostRows ? null : near;
    }

    /**
     * The near ends that have gained or lost a link, or null if there are too many to tell.
     *
     * @param before for each far end, its near ends as they were before the write
     */
    public @Nullable Set<Object> relinked(Link link, Map<Object, List<Object>> before) {
        Map<List<Object>, Integer> balance = new HashMap<>();
        before.forEach((far, near) -> near.forEach(end -> balance.merge(List.of(far, end), 1, Integer::sum)));
        boolean complete = rows.links(
                link,
                before.keySet(),
                false,
                mostRows,
                (far, near) -> balance.merge(List.of(far, near), -1, Integer::sum));
        return complete
                ? balance.entrySet().stream()
                        .filter(pair -> pair.getValue() != 0)
                        .map(pair -> pair.getKey().get(1))
                        .collect(Collectors.toSet())
                : null;
    }

    /** Those of the ids that have no row. */
    public Set<Object> missing(EntityPersister entity, Set<Object> ids) {
        Set<Object> missing = new HashSet<>(ids);
        for (EntityPersister member :
                entity instanceof UnionSubclassEntityPersister ? Tables.family(entity) : List.of(entity)) {
            if (!(member instanceof UnionSubclassEntityPersister) || !member.isAbstract()) {
                TableDetails table = member.getIdentifierTableDetails();
                Columns key = Columns.of(table.getKeyDetails().getKeyColumns());
                missing.removeAll(rows.find(table.getTableName(), key, key, ids, Integer.MAX_VALUE));
            }
        }
        return missing;
    }
}
