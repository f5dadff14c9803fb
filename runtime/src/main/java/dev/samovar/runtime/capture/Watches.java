package dev.samovar.runtime.capture;

import dev.samovar.runtime.graph.Tree;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;

/** The index from what is written to who cares. It is replaced when a definition is added, and filled in on demand. */
final class Watches {
    final List<Tree> trees;
    final Set<String> tables = new HashSet<>();

    private final Function<String, TableState> states;
    private final Map<EntityPersister, EntityWatch> entities = new ConcurrentHashMap<>();
    private final Map<CollectionPersister, CollectionWatch> collections = new ConcurrentHashMap<>();

    private final Map<EntityPersister, Set<Tree>> flushes = new ConcurrentHashMap<>();

    Watches(List<Tree> trees, Function<String, TableState> states) {
        this.trees = trees;
        this.states = states;
        trees.forEach(tree -> tables.addAll(tree.tables));
    }

    EntityWatch of(EntityPersister entity) {
        EntityWatch known = entities.get(entity);
        return known != null
                ? known
                : entities.computeIfAbsent(entity, absent -> new EntityWatch(entity, trees, states));
    }

    /** The definitions that a flush of the entity may change. It may cascade to any new or orphaned entity. */
    Set<Tree> reachedByFlushOf(EntityPersister entity) {
        Set<Tree> known = flushes.get(entity);
        if (known == null) {
            EntityWatch watch = of(entity);
            known = trees.stream()
                    .filter(tree -> entity.hasCascades()
                            || watch.concerns(tree)
                            || watch.collections.stream()
                                    .anyMatch(collection -> of(collection).concerns(tree))
                            || tree.nodes.stream().anyMatch(node -> node.isKin(entity)))
                    .collect(Collectors.toSet());
            flushes.put(entity, known);
        }
        return known;
    }

    CollectionWatch of(CollectionPersister collection) {
        CollectionWatch known = collections.get(collection);
        return known != null
                ? known
                : collections.computeIfAbsent(collection, absent -> new CollectionWatch(collection, trees));
    }
}
