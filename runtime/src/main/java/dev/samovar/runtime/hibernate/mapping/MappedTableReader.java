package dev.samovar.runtime.hibernate.mapping;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.MappedCollection;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.reads.MappedTable;
import dev.samovar.runtime.reads.TableKey;
import dev.samovar.runtime.sql.Lexer;
import dev.samovar.runtime.sql.SqlNames;
import dev.samovar.runtime.sql.Token;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.EntityDiscriminatorMapping;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Gathers what the mapping says of one table. */
final class MappedTableReader {
    /** Ends a cycle of entities that share their ids. */
    private static final int ID_DEPTH = 8;

    private final MappedModel model;
    private final MappedAssociations associations;
    private final Predicate<EntityPersister> sharedByTenants;
    private final String name;
    private final List<EntityPersister> entities;
    private final List<CollectionPersister> collections = new ArrayList<>();
    private final Map<List<String>, TableKey> keys = new LinkedHashMap<>();
    private final Map<String, MappedTable.Written> columns = new HashMap<>();

    MappedTableReader(
            SessionFactoryImplementor factory,
            MappedModel model,
            MappedAssociations associations,
            Predicate<EntityPersister> sharedByTenants,
            String name) {
        this.model = model;
        this.associations = associations;
        this.sharedByTenants = sharedByTenants;
        this.name = name;
        this.entities = mainHierarchy(MappedTables.entities(factory).stream()
                .filter(entity -> MappedTables.of(entity).containsKey(name))
                .toList());
        factory.getMappingMetamodel().forEachCollectionDescriptor(collection -> {
            if (MappedTables.of(collection).equals(name)) {
                collections.add(collection);
            }
        });
        collections.sort(Comparator.comparing(CollectionPersister::isInverse));
    }

    /** Returns null if the table is mapped in several ways. */
    @Nullable
    MappedTable read() {
        if (entities.isEmpty()) {
            return collections.stream()
                                    .filter(collection -> !collection.isInverse())
                                    .count()
                            > 1
                    ? null
                    : links(collections.get(0));
        }
        return entities.stream()
                .filter(top -> entities.stream().allMatch(each -> top.isSubclassEntityName(each.getEntityName())))
                .findAny()
                .filter(top ->
                        collections.stream().allMatch(collection -> collection.isOneToMany() || collection.isInverse()))
                .map(this::rows)
                .orElse(null);
    }

    private @Nullable MappedTable links(CollectionPersister collection) {
        PluralAttributeMapping attribute = collection.getAttributeMapping();
        Columns owner = MappedTables.toId(attribute.getKeyDescriptor(), collection.getOwnerEntityPersister());
        if (owner == null) {
            return null;
        }
        keys.put(owner.names(), reference(owner));
        addReferences();
        Columns element = attribute.getElementDescriptor() instanceof EntityAssociationMapping far
                ? MappedTables.toId(
                        far.getForeignKeyDescriptor(),
                        far.getAssociatedEntityMappingType().getEntityPersister())
                : null;
        return new MappedTable(
                name,
                attribute.getKeyDescriptor().getKeyTable(),
                null,
                List.copyOf(keys.values()),
                element == null ? null : keys.get(element.names()),
                Map.of(),
                Map.of(),
                "",
                Map.of(),
                Set.of(),
                sharedByTenants.test(collection.getOwnerEntityPersister()));
    }

    private MappedTable rows(EntityPersister top) {
        Columns id = requireNonNull(MappedTables.of(top).get(name));
        keys.put(id.names(), new TableKey(id, TableKey.Kind.ID, model.of(top), idSpace(top, 0)));
        addReferences();
        entities.stream()
                .flatMap(entity -> EntityColumns.leaves(entity).stream())
                .filter(leaf -> leaf.table().equals(name))
                .forEach(this::addAttribute);
        for (int i = 0; i < id.size(); i++) {
            addPlainKey(id.column(i));
            columns.put(id.names().get(i), MappedTable.Written.WITH_ROW);
        }
        if (top.isVersioned()) {
            columns.put(
                    SqlNames.of(top.getVersionMapping().getSelectionExpression()), MappedTable.Written.BY_ANY_UPDATE);
        }
        if (top.getSoftDeleteMapping() != null) {
            columns.put(SqlNames.of(top.getSoftDeleteMapping().getColumnName()), MappedTable.Written.WITH_ROW);
        }
        Map<String, MappedCollection> owners = owners();
        String discriminator = discriminator(top);
        Map<String, MappedEntity> subclasses = new HashMap<>();
        entities.forEach(entity -> subclasses.put(discriminatorValue(entity), model.of(entity)));
        Set<String> own = MappedTables.ofFamily(top.getRootEntityDescriptor().getEntityPersister())
                .keySet();
        Set<String> behind = Arrays.stream(top.getSynchronizedQuerySpaces())
                .map(SqlNames::of)
                .filter(table -> !own.contains(table))
                .collect(Collectors.toSet());
        List<String> sqlNames = new ArrayList<>();
        top.forEachTableDetails(table -> sqlNames.add(table.getTableName()));
        sqlNames.removeIf(sql -> !SqlNames.of(sql).equals(name));
        return new MappedTable(
                name,
                sqlNames.get(0),
                model.of(top),
                List.copyOf(keys.values()),
                null,
                columns,
                owners,
                discriminator,
                subclasses,
                behind,
                sharedByTenants.test(top));
    }

    private void addAttribute(EntityColumns.Leaf leaf) {
        for (int i = 0; i < leaf.columns().size(); i++) {
            SelectableMapping column = leaf.selectables().get(i);
            if (column.isFormula()) {
                continue;
            }
            // What no attribute writes, the database may compute from anything.
            boolean written = !leaf.opaque() && (column.isInsertable() || column.isUpdateable());
            columns.merge(
                    leaf.columns().names().get(i),
                    written ? MappedTable.Written.BY_ATTRIBUTE : MappedTable.Written.BY_ANY_UPDATE,
                    (one, other) -> one == other ? one : MappedTable.Written.BY_ATTRIBUTE);
            if (written && leaf.isWrittenAsItIs()) {
                addPlainKey(leaf.columns().column(i));
            }
        }
    }

    /** A column such as {@code ownerId} often holds ids without being mapped as an association. */
    private void addPlainKey(Columns column) {
        keys.putIfAbsent(
                column.names(),
                new TableKey(
                        column,
                        column.names().get(0).endsWith("id") ? TableKey.Kind.REFERENCE : TableKey.Kind.PLAIN,
                        null,
                        null));
    }

    /** The columns that a parent's collection writes, with no event for the row itself. */
    private Map<String, MappedCollection> owners() {
        Map<String, MappedCollection> owners = new HashMap<>();
        for (CollectionPersister collection : collections) {
            MappedCollection mapped = model.of(collection);
            Stream.concat(
                            collection.isInverse() ? Stream.empty() : mapped.ownerKey().names().stream(),
                            mapped.index().names().stream()
                                    .filter(column -> columns.get(column) != MappedTable.Written.BY_ATTRIBUTE
                                            && !keys.values()
                                                    .iterator()
                                                    .next()
                                                    .names()
                                                    .contains(column)))
                    .forEach(column -> owners.putIfAbsent(column, mapped));
        }
        owners.keySet()
                .forEach(column -> columns.merge(
                        column,
                        MappedTable.Written.WITH_ROW,
                        (known, other) -> known == MappedTable.Written.BY_ATTRIBUTE ? known : other));
        return owners;
    }

    private String discriminator(EntityPersister top) {
        EntityDiscriminatorMapping mapping = top.getDiscriminatorMapping();
        if (mapping == null
                || !mapping.hasPhysicalColumn()
                || !SqlNames.of(mapping.getContainingTableExpression()).equals(name)) {
            return "";
        }
        String column = SqlNames.of(mapping.getSelectionExpression());
        columns.put(column, MappedTable.Written.WITH_ROW);
        return column;
    }

    private void addReferences() {
        associations.keys.stream()
                .filter(key -> key.table().equals(name))
                .forEach(key -> keys.computeIfAbsent(key.columns().names(), absent -> reference(key.columns())));
    }

    private TableKey reference(Columns key) {
        List<EntityPersister> targets = targets(name, key);
        EntityPersister target = targets.stream()
                .filter(top -> targets.stream().allMatch(each -> top.isSubclassEntityName(each.getEntityName())))
                .findAny()
                .orElse(null);
        return new TableKey(
                key,
                TableKey.Kind.REFERENCE,
                target == null ? null : model.of(target),
                target == null ? null : idSpace(target, 0));
    }

    private List<EntityPersister> targets(String table, Columns key) {
        return associations.keys.stream()
                .filter(each -> each.table().equals(table) && each.columns().equals(key))
                .map(MappedAssociations.ForeignKey::target)
                .filter(Objects::nonNull)
                .toList();
    }

    /** An entity whose id is a foreign key has the ids of that key's target. */
    private String idSpace(EntityPersister entity, int depth) {
        EntityPersister root = entity.getRootEntityDescriptor().getEntityPersister();
        String table = SqlNames.of(root.getIdentifierTableDetails().getTableName());
        Columns id = MappedTables.of(root).get(table);
        return id == null || depth > ID_DEPTH
                ? root.getEntityName()
                : targets(table, id).stream()
                        .filter(target -> !target.getRootEntityName().equals(root.getEntityName()))
                        .findFirst()
                        .map(target -> idSpace(target, depth + 1))
                        .orElse(root.getEntityName());
    }

    /** Of unrelated entities on one table, the one that associations lead to, or else the widest. A write through another marks whole warmers. */
    private List<EntityPersister> mainHierarchy(List<EntityPersister> all) {
        String root = all.stream()
                .max(Comparator.<EntityPersister>comparingLong(entity -> associations.links.stream()
                                .filter(link -> link.target() == entity)
                                .count())
                        .thenComparingInt(EntityPersister::getNumberOfAttributeMappings)
                        .thenComparing(EntityPersister::getEntityName))
                .map(EntityPersister::getRootEntityName)
                .orElse("");
        return all.stream()
                .filter(entity -> entity.getRootEntityName().equals(root))
                .toList();
    }

    /** As a query spells it. The method that gives the value itself has another signature from Hibernate 7.4 on. */
    private static String discriminatorValue(EntityPersister entity) {
        String literal = String.valueOf(entity.getDiscriminatorSQLValue());
        List<Token> tokens = Lexer.tokens(literal);
        return tokens != null && tokens.size() == 1 ? tokens.get(0).text() : literal;
    }
}
