package dev.samovar.runtime.hibernate.mapping;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.MappedCollection;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.hibernate.internals.HibernateInternals;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.metamodel.mapping.TableDetails;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;

/** One persistence unit's entities and collections in the form that the look-up uses, which knows no Hibernate. */
public final class MappedModel {
    private final Map<EntityPersister, MappedEntity> entities = new ConcurrentHashMap<>();
    private final Map<CollectionPersister, MappedCollection> collections = new ConcurrentHashMap<>();

    private final SessionFactoryImplementor factory;
    private final String unit;

    public MappedModel(String unit, SessionFactoryImplementor factory) {
        this.unit = unit;
        this.factory = factory;
    }

    /** Reads the mapping on first use, so that an entity which nothing touches costs nothing at start-up. */
    public MappedEntity of(EntityPersister entity) {
        return entities.computeIfAbsent(entity, this::read);
    }

    public MappedCollection of(CollectionPersister collection) {
        return collections.computeIfAbsent(collection, this::read);
    }

    public EntityPersister persister(MappedEntity entity) {
        return factory.getMappingMetamodel().getEntityDescriptor(entity.name());
    }

    private MappedEntity read(EntityPersister entity) {
        List<MappedEntity.Attribute> attributes = MappedTables.family(entity).stream()
                .flatMap(member -> EntityColumns.leaves(member).stream())
                .map(leaf -> new MappedEntity.Attribute(
                        leaf.path(),
                        leaf.table(),
                        leaf.columns(),
                        leaf.opaque() || !leaf.isUpdated() || !leaf.isWrittenAsItIs()))
                .distinct()
                .toList();
        Map<String, Columns> idTables = new LinkedHashMap<>();
        boolean tablePerClass = HibernateInternals.isTablePerClass(entity);
        for (EntityPersister member : tablePerClass ? MappedTables.family(entity) : List.of(entity)) {
            if (!tablePerClass || !member.isAbstract()) {
                TableDetails table = member.getIdentifierTableDetails();
                idTables.put(
                        table.getTableName(),
                        HibernateColumns.of(table.getKeyDetails().getKeyColumns()));
            }
        }
        return new MappedEntity(
                unit,
                entity.getEntityName(),
                entity.getRootEntityName(),
                entity.getMappedClass(),
                Set.copyOf(entity.getSubclassEntityNames()),
                MappedTables.of(entity),
                MappedTables.ofFamily(entity),
                attributes,
                idTables);
    }

    private MappedCollection read(CollectionPersister collection) {
        PluralAttributeMapping attribute = collection.getAttributeMapping();
        return new MappedCollection(
                of(collection.getOwnerEntityPersister()),
                attribute.getAttributeName(),
                MappedTables.of(collection),
                MappedTables.ownerKey(collection),
                collection.hasIndex() ? MappedTables.index(collection) : Columns.NONE,
                collection.isInverse(),
                collection.isOneToMany(),
                attribute.getSoftDeleteMapping() != null || attribute.hasWhereRestrictions());
    }
}
