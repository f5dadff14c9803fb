package dev.samovar.runtime.hibernate.mapping;

import dev.samovar.SamovarException;
import dev.samovar.runtime.sql.SqlNames;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.metamodel.mapping.EntityMappingType;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;

/**
 * Finds the entities and collections whose history Hibernate keeps, by {@code @Temporal} or its own {@code @Audited}. Those came
 * with Hibernate 7.4, and so are found by reflection. Such a table may have several rows for one id, and a write adds rows that no
 * event names.
 */
public final class HistoryTables {
    /** The types whose methods a native image must know. */
    public static final List<String> REFLECTED = List.of(
            EntityMappingType.class.getName(),
            PluralAttributeMapping.class.getName(),
            "org.hibernate.metamodel.mapping.AuxiliaryMapping");

    private HistoryTables() {}

    /** For each such table, all that a write to it may change. */
    public static Map<String, Set<String>> of(SessionFactoryImplementor factory) {
        Map<String, Set<String>> related = new HashMap<>();
        factory.getMappingMetamodel().forEachEntityDescriptor(entity -> {
            List<String> tables = new ArrayList<>();
            entity.forEachTableDetails(table -> tables.add(table.getTableName()));
            add(related, EntityMappingType.class, entity, tables);
        });
        factory.getMappingMetamodel()
                .forEachCollectionDescriptor(collection -> add(
                        related,
                        PluralAttributeMapping.class,
                        collection.getAttributeMapping(),
                        List.of(collection
                                .getAttributeMapping()
                                .getKeyDescriptor()
                                .getKeyTable())));
        return related;
    }

    private static void add(Map<String, Set<String>> related, Class<?> type, Object part, List<String> tables) {
        for (Method getter : type.getMethods()) {
            try {
                Object history = getter.getName().matches("get(Temporal|Audit)Mapping") ? getter.invoke(part) : null;
                if (history != null) {
                    Class<?> auxiliary = Class.forName(REFLECTED.get(2), false, type.getClassLoader());
                    Set<String> all = new HashSet<>();
                    for (String table : tables) {
                        all.add(SqlNames.of(table));
                        all.add(SqlNames.of((String) auxiliary
                                .getMethod("resolveTableName", String.class)
                                .invoke(history, table)));
                    }
                    all.forEach(table -> related.computeIfAbsent(table, absent -> new HashSet<>())
                            .addAll(all));
                }
            } catch (ReflectiveOperationException e) {
                throw new SamovarException(
                        "Samovar can't tell where this Hibernate keeps the history of " + tables
                                + ". Use a release of Samovar that was made for this Quarkus.",
                        e);
            }
        }
    }
}
