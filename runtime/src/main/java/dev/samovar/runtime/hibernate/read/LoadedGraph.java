package dev.samovar.runtime.hibernate.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.RootKeyConverter;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.Hibernate;
import org.hibernate.collection.spi.PersistentCollection;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.EntityValuedModelPart;
import org.hibernate.metamodel.mapping.ManagedMappingType;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** The entities and links that a fill left loaded in its persistence contexts, held against the warmer's paths. */
final class LoadedGraph {
    /** An association or collection, perhaps inside embeddables. */
    record Association(List<AttributeMapping> chain) {
        AttributeMapping last() {
            return chain.get(chain.size() - 1);
        }

        String path() {
            return chain.stream().map(AttributeMapping::getAttributeName).collect(Collectors.joining("."));
        }

        @Nullable
        EntityPersister target() {
            ModelPart end = last() instanceof PluralAttributeMapping plural ? plural.getElementDescriptor() : last();
            return end instanceof EntityValuedModelPart entity
                    ? entity.getEntityMappingType().getEntityPersister()
                    : null;
        }

        Set<String> tables() {
            EntityPersister target = target();
            Set<String> tables = new HashSet<>(
                    target == null ? Set.of() : MappedTables.ofFamily(target).keySet());
            if (last() instanceof PluralAttributeMapping plural) {
                tables.add(MappedTables.of(plural.getCollectionDescriptor()));
            }
            return tables;
        }

        @Nullable
        Object valueIn(Object entity) {
            Object value = entity;
            for (int i = 0; i < chain.size() && value != null; i++) {
                value = chain.get(i).getValue(value);
            }
            return value;
        }
    }

    private record Visit(Object entity, String path) {}

    private final DependencyTree tree;
    private final WarmerSpec spec;
    private final Map<SessionFactoryImplementor, OrmUnit> units = new HashMap<>();
    private final IdentityHashMap<Object, EntityEntry> managed = new IdentityHashMap<>();
    private final Set<Object> reached = Collections.newSetFromMap(new IdentityHashMap<>());
    private final Set<String> uncovered = new TreeSet<>();
    private final Set<String> explained = new HashSet<>();

    LoadedGraph(WarmerSpec spec, DependencyTree tree, List<OrmUnit> open, List<EntryKey> keys) {
        this.tree = tree;
        this.spec = spec;
        for (OrmUnit unit : open) {
            units.put(unit.factory(), unit);
            for (Map.Entry<Object, EntityEntry> entry :
                    unit.session().getPersistenceContextInternal().reentrantSafeEntityEntries()) {
                managed.put(entry.getKey(), entry.getValue());
            }
        }
        Set<Object> wanted = keys.stream().map(EntryKey::subject).collect(Collectors.toSet());
        // What a query loaded is taken to be at the first place on the paths where its type fits.
        for (DependencyNode node : tree.nodes()) {
            explore(managed.keySet().stream()
                    .filter(entity -> !reached.contains(entity)
                            && node.covers(mapped(persister(entity)))
                            && (!node.isRoot() || wanted.contains(key(entity))))
                    .map(entity -> new Visit(entity, node.path()))
                    .toList());
        }
    }

    private MappedEntity mapped(EntityPersister entity) {
        return requireNonNull(units.get(entity.getFactory())).model().of(entity);
    }

    private EntityPersister persister(Object entity) {
        return requireNonNull(managed.get(entity)).getPersister();
    }

    private @Nullable Object key(Object root) {
        Object key = spec.lookupKey().isEmpty()
                ? requireNonNull(managed.get(root)).getId()
                : persister(root).getPropertyValue(root, spec.lookupKey());
        return key == null ? null : RootKeyConverter.convert(key, spec.keyType());
    }

    static List<Association> associations(ManagedMappingType type) {
        List<Association> found = new ArrayList<>();
        collect(type, List.of(), found);
        return found;
    }

    private static void collect(ManagedMappingType type, List<AttributeMapping> above, List<Association> found) {
        type.forEachAttributeMapping(attribute -> {
            List<AttributeMapping> chain =
                    Stream.concat(above.stream(), Stream.of(attribute)).toList();
            if (attribute instanceof EmbeddableValuedModelPart embedded) {
                if (!embedded.getEmbeddableTypeDescriptor().isPolymorphic()) {
                    collect(embedded.getEmbeddableTypeDescriptor(), chain, found);
                }
            } else if (attribute.isPluralAttributeMapping() || attribute instanceof EntityAssociationMapping) {
                found.add(new Association(chain));
            }
        });
    }

    /** Follows the covered paths first, so that what they reach is never blamed on a back reference. */
    private void explore(List<Visit> seeds) {
        List<Visit> visits = new ArrayList<>(seeds);
        seeds.forEach(seed -> reached.add(seed.entity));
        Set<List<Object>> followed = new HashSet<>();
        for (boolean coveredOnly : new boolean[] {true, false}) {
            for (int i = 0; i < visits.size(); i++) {
                Visit visit = visits.get(i);
                for (Association association : associations(persister(visit.entity))) {
                    String path = (visit.path.isEmpty() ? "" : visit.path + ".") + association.path();
                    if (isUnder(spec.deps(), path) != coveredOnly) {
                        continue;
                    }
                    for (Object next :
                            coveredOnly ? loaded(association, visit.entity) : step(association, visit.entity, path)) {
                        // On a covered path one entity may stand at several places.
                        boolean first = reached.add(next);
                        if (coveredOnly ? followed.add(List.of(System.identityHashCode(next), path)) : first) {
                            visits.add(new Visit(next, path));
                        }
                    }
                }
            }
        }
    }

    private List<Object> step(Association association, Object owner, String path) {
        List<Object> targets = loaded(association, owner);
        Object value = association.valueIn(owner);
        boolean read = association.last().isPluralAttributeMapping()
                ? value instanceof PersistentCollection<?> collection && collection.wasInitialized()
                : !reached.containsAll(targets);
        boolean ignored = spec.ignore().stream().anyMatch(prefix -> (path + ".").startsWith(prefix + "."));
        if (read || ignored) {
            explained.addAll(association.tables());
        }
        if (read
                && !ignored
                && !tree.wholeTables().keySet().containsAll(association.tables())
                && (association.target() == null || !tree.mappedByUser().contains(mapped(association.target())))) {
            uncovered.add(path);
        }
        return targets;
    }

    private List<Object> loaded(Association association, Object owner) {
        Object value = association.valueIn(owner);
        if (value == null || !Hibernate.isInitialized(value)) {
            return List.of();
        }
        Collection<?> all = value instanceof Map<?, ?> map
                ? map.values()
                : value instanceof Collection<?> collection ? collection : List.of(value);
        return all.stream()
                .filter(each -> each != null && Hibernate.isInitialized(each))
                .map(each -> Hibernate.unproxy(each))
                .filter(managed::containsKey)
                .map(Object.class::cast)
                .toList();
    }

    private static boolean isUnder(Collection<String> paths, String prefix) {
        return paths.stream().anyMatch(path -> (path + ".").startsWith(prefix + "."));
    }

    /** The longest ones, since a path covers its own beginning. */
    List<String> uncoveredPaths() {
        return uncovered.stream()
                .filter(path -> uncovered.stream().noneMatch(other -> other.startsWith(path + ".")))
                .toList();
    }

    /** The shortest beginning of a path that is not covered. */
    String firstUncovered(String path) {
        return uncovered.stream()
                .filter(start -> path.startsWith(start + "."))
                .findFirst()
                .orElse(path);
    }

    /** Whether reading this table is accounted for by a reported or ignored path. */
    boolean explains(String table) {
        return explained.contains(table);
    }
}
