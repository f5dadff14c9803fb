package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.sql.SqlNames;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.entity.EntityPersister;

/** Which tables the mapping uses. */
public final class MappedTables {
    private MappedTables() {}

    /** An entity and its subclasses. */
    static List<EntityPersister> family(EntityPersister entity) {
        return entity.getSubclassEntityNames().stream()
                .map(entity.getFactory().getMappingMetamodel()::getEntityDescriptor)
                .toList();
    }

    /** The tables of an entity and its subclasses, with those that it names in {@code @Synchronize}. */
    static Set<String> of(EntityPersister entity) {
        Set<String> tables = new HashSet<>();
        for (EntityPersister member : family(entity)) {
            member.forEachTableDetails(table -> tables.add(SqlNames.of(table.getTableName())));
            Arrays.stream(member.getSynchronizedQuerySpaces()).map(SqlNames::of).forEach(tables::add);
        }
        return tables;
    }

    /** The table whose rows say what a collection holds. */
    static String of(PluralAttributeMapping collection) {
        return SqlNames.of(collection.getKeyDescriptor().getKeyTable());
    }

    /** Those of the collections whose links are written with the entity or a subclass. */
    static Set<String> ofOwnCollections(EntityPersister entity) {
        Set<String> tables = new HashSet<>();
        entity.getFactory().getMappingMetamodel().forEachCollectionDescriptor(collection -> {
            EntityPersister owner = collection.getOwnerEntityPersister();
            if (!collection.isInverse()
                    && (owner.isSubclassEntityName(entity.getEntityName())
                            || entity.isSubclassEntityName(owner.getEntityName()))) {
                tables.add(of(collection.getAttributeMapping()));
            }
        });
        return tables;
    }

    public static List<EntityPersister> entities(SessionFactoryImplementor factory) {
        List<EntityPersister> entities = new ArrayList<>();
        factory.getMappingMetamodel().forEachEntityDescriptor(entities::add);
        return entities;
    }

    /** Every entity's and collection's table. */
    public static Set<String> all(SessionFactoryImplementor factory) {
        Set<String> tables = new HashSet<>();
        entities(factory)
                .forEach(entity -> entity.forEachTableDetails(table -> tables.add(SqlNames.of(table.getTableName()))));
        factory.getMappingMetamodel()
                .forEachCollectionDescriptor(collection -> tables.add(of(collection.getAttributeMapping())));
        return tables;
    }
}
