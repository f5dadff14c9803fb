package dev.samovar.runtime.capture;

import dev.samovar.runtime.graph.Tree;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;

/** The index from what is written to who cares. It is replaced when a definition is added, and filled in on demand. */
final class Watches {
    final List<Tree> trees;
    final Set<String> tables = new HashSet<>();

    private final Function<String, TableState> states;
    private final Map<EntityPersister, EntityWatch> entities = new ConcurrentHashMap<>();
    private final Map<CollectionPersister, CollectionWatch> collections = new ConcurrentHashMap<>();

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

    CollectionWatch of(CollectionPersister collection) {
        CollectionWatch known = collections.get(collection);
        return known != null
                ? known
                : collections.computeIfAbsent(collection, absent -> new CollectionWatch(collection, trees));
    }
}
