package dev.samovar.runtime.hibernate.mapping;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.hibernate.internals.HibernateInternals;
import dev.samovar.runtime.sql.SqlNames;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.metamodel.mapping.ForeignKeyDescriptor;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Which tables the mapping uses. */
public final class MappedTables {
    private MappedTables() {}

    /** The tables that writing this very entity touches, with their key columns. */
    public static Map<String, Columns> of(EntityPersister entity) {
        Map<String, Columns> tables = new LinkedHashMap<>();
        entity.forEachTableDetails(table -> tables.put(
                SqlNames.of(table.getTableName()),
                HibernateColumns.of(table.getKeyDetails().getKeyColumns())));
        return tables;
    }

    public static Map<String, Columns> ofFamily(EntityPersister entity) {
        Map<String, Columns> tables = new LinkedHashMap<>();
        family(entity).forEach(member -> tables.putAll(of(member)));
        return tables;
    }

    /** An entity and its subclasses. */
    public static List<EntityPersister> family(EntityPersister entity) {
        return entity.getSubclassEntityNames().stream()
                .map(entity.getFactory().getMappingMetamodel()::getEntityDescriptor)
                .toList();
    }

    public static List<EntityPersister> entities(SessionFactoryImplementor factory) {
        List<EntityPersister> entities = new ArrayList<>();
        factory.getMappingMetamodel().forEachEntityDescriptor(entities::add);
        return entities;
    }

    /** Every entity's and collection's table. */
    public static Set<String> all(SessionFactoryImplementor factory) {
        Set<String> tables = new HashSet<>();
        entities(factory).forEach(entity -> tables.addAll(of(entity).keySet()));
        factory.getMappingMetamodel().forEachCollectionDescriptor(collection -> tables.add(of(collection)));
        return tables;
    }

    /** The table whose rows say what a collection holds. */
    public static String of(CollectionPersister collection) {
        return SqlNames.of(collection.getAttributeMapping().getKeyDescriptor().getKeyTable());
    }

    /** The columns that hold a list's order or a map's keys. */
    public static Columns index(CollectionPersister collection) {
        return HibernateColumns.of(
                HibernateColumns.selectables(collection.getAttributeMapping().getIndexDescriptor()));
    }

    /** The columns in that table that hold the owner's key. */
    public static Columns ownerKey(CollectionPersister collection) {
        return HibernateColumns.of(HibernateColumns.selectables(
                collection.getAttributeMapping().getKeyDescriptor().getKeyPart()));
    }

    /** The collections whose links are written with the entity. */
    public static List<CollectionPersister> collectionsWrittenBy(EntityPersister entity) {
        List<CollectionPersister> collections = new ArrayList<>();
        entity.getFactory().getMappingMetamodel().forEachCollectionDescriptor(collection -> {
            if (!collection.isInverse()
                    && collection.getOwnerEntityPersister().isSubclassEntityName(entity.getEntityName())) {
                collections.add(collection);
            }
        });
        return collections;
    }

    /** An entity's key columns in one of its tables. With a table for each class, no one table has all its rows. */
    public static @Nullable Columns keyIn(EntityPersister entity, String table) {
        return HibernateInternals.isTablePerClass(entity)
                ? null
                : ofFamily(entity).get(SqlNames.of(table));
    }

    /** A foreign key's columns in the order of the target's id, or null if they refer to something else. */
    public static @Nullable Columns toId(@Nullable ForeignKeyDescriptor key, EntityPersister target) {
        if (key == null) {
            return null;
        }
        List<SelectableMapping> columns = HibernateColumns.selectables(key.getKeyPart());
        List<String> referred = HibernateColumns.of(HibernateColumns.selectables(key.getTargetPart()))
                .names();
        Columns id = ofFamily(target).get(SqlNames.of(key.getTargetTable()));
        if (id == null || !id.names().containsAll(referred)) {
            id = HibernateColumns.of(HibernateColumns.selectables(target.getIdentifierMapping()));
        }
        if (columns.size() != id.size()
                || !referred.containsAll(id.names())
                || columns.stream().anyMatch(SelectableMapping::isFormula)) {
            return null;
        }
        return HibernateColumns.of(id.names().stream()
                .map(name -> columns.get(referred.indexOf(name)))
                .toList());
    }
}
