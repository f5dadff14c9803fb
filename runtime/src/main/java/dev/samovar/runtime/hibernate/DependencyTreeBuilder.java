package dev.samovar.runtime.hibernate;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.definition.check.WarmerValidator;
import dev.samovar.runtime.graph.ColumnSet;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.InvalidationTarget;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.hibernate.mapping.EntityColumns;
import dev.samovar.runtime.hibernate.mapping.HibernateColumns;
import dev.samovar.runtime.hibernate.mapping.IgnoredAttributes;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import dev.samovar.runtime.hibernate.mapping.MappingSql;
import dev.samovar.runtime.hibernate.mapping.RootIdReader;
import dev.samovar.runtime.hibernate.mapping.TablesInSql;
import dev.samovar.runtime.key.RootKeyConverter;
import dev.samovar.runtime.sql.SqlNames;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.CollectionPart;
import org.hibernate.metamodel.mapping.DiscriminatedAssociationModelPart;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.EntityIdentifierMapping;
import org.hibernate.metamodel.mapping.EntityValuedModelPart;
import org.hibernate.metamodel.mapping.ForeignKeyDescriptor;
import org.hibernate.metamodel.mapping.ManagedMappingType;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/**
 * Builds a definition's declared dependencies from Hibernate's metamodel. A step that can't be walked back exactly
 * becomes a dependency on whole tables.
 */
public final class DependencyTreeBuilder {

    /**
     * Where a path has got to.
     *
     * @param node the entity that it is in, or null once the path can no longer be walked back
     * @param inside the path from that entity, through embeddables
     * @param collection the collection of values that it is in, if any
     */
    private record Place(
            @Nullable DependencyNode node,
            @Nullable ManagedMappingType type,
            String inside,
            @Nullable JoinStep collection) {}

    private final CacheSpec spec;
    private final @Nullable OrmUnit unit;
    private final List<OrmUnit> units;

    private final List<DependencyNode> nodes = new ArrayList<>();
    private final Map<DependencyNode, IgnoredAttributes> ignored = new HashMap<>();
    private final Map<String, WholeMarkCause> wholeTables = new HashMap<>();
    private final List<MappedEntity> mappedByUser = new ArrayList<>();
    private final Map<String, Place> places = new HashMap<>();

    private DependencyTreeBuilder(CacheSpec spec, @Nullable OrmUnit unit, List<OrmUnit> units) {
        this.spec = spec;
        this.unit = unit;
        this.units = units;
    }

    /** The unit of a warmer's root: the first that has it. Writes through any other widen the mark. */
    public static @Nullable OrmUnit unitOf(CacheSpec spec, List<OrmUnit> units) {
        WarmerSpec warmer = spec.root();
        Class<?> root = warmer == null ? null : warmer.entity();
        return root == null
                ? null
                : units.stream()
                        .filter(unit -> unit.entity(root) != null)
                        .findFirst()
                        .orElseThrow();
    }

    public static DependencyTree build(InvalidationTarget target, List<OrmUnit> units) {
        CacheSpec spec = target.spec();
        DependencyTreeBuilder builder = new DependencyTreeBuilder(spec, unitOf(spec, units), units);
        WarmerSpec warmer = spec.root();
        DependencyTree.Roots roots = warmer == null ? null : builder.addPaths(warmer);
        spec.alsoOn().forEach(builder::alsoOn);
        Map<DependencyNode, ColumnSet> nodes = new LinkedHashMap<>();
        for (DependencyNode node : builder.nodes) {
            IgnoredAttributes ignored = builder.ignored.get(node);
            nodes.put(node, ignored == null ? ColumnSet.ALL : ignored.remainingColumns());
        }
        return new DependencyTree(
                target, roots, nodes, builder.wholeTables, builder.mappedByUser, DependencyTree.Queried.NOTHING);
    }

    private DependencyTree.Roots addPaths(WarmerSpec warmer) {
        EntityPersister root = requireNonNull(rootUnit().entity(warmer.entity()));
        Function<Object, Object> reader = root(warmer, root);
        Class<?> exact = RootKeyConverter.exactClass(warmer);
        warmer.deps().forEach(this::place);
        warmer.ignore().forEach(this::ignore);
        return new DependencyTree.Roots(
                rootUnit(),
                MappedTables.ofFamily(root).keySet(),
                reader.andThen(key -> key.getClass() == exact ? key : RootKeyConverter.of(warmer, key)));
    }

    private OrmUnit rootUnit() {
        return requireNonNull(unit);
    }

    private @Nullable EntityPersister persister(@Nullable DependencyNode node) {
        return node == null || node.entity() == null ? null : rootUnit().model().persister(node.entity());
    }

    /** Adds the root's node, and returns what reads a key from its tuple. */
    private Function<Object, Object> root(WarmerSpec spec, EntityPersister root) {
        ModelPart key =
                spec.lookupKey().isEmpty() ? root.getIdentifierMapping() : root.findSubPart(spec.lookupKey(), null);
        if (key == null || (!spec.lookupKey().isEmpty() && key.asBasicValuedModelPart() == null)) {
            throw spec.fault("lookupKey \"" + spec.lookupKey() + "\" is no mapped basic attribute. Name one that is.");
        }
        Class<?> keyType = RootIdReader.type(key);
        if (!keyType.isAssignableFrom(spec.keyType())) {
            throw new SamovarException(WarmerValidator.keyMismatch(spec, keyType));
        }

        DependencyNode node = null;
        if (spec.lookupKey().isEmpty() || key instanceof EntityIdentifierMapping) {
            node = add("", null, null, root, false);
        } else {
            SelectableMapping column = key.asBasicValuedModelPart();
            JoinStep link = column.isFormula() || !HibernateColumns.isPlainRead(column)
                    ? null
                    : link(
                            column.getContainingTableExpression(),
                            HibernateColumns.of(List.of(column)),
                            MappedTables.keyIn(root, column.getContainingTableExpression()));
            node = link == null ? null : add("", add("", null, null, null, false), link, root, true);
        }
        places.put("", enter(node, root));
        return RootIdReader.reader(spec, key);
    }

    private DependencyNode add(
            String path,
            @Nullable DependencyNode parent,
            @Nullable JoinStep link,
            @Nullable EntityPersister entity,
            boolean ownsLink) {
        DependencyNode node = new DependencyNode(
                path,
                parent,
                link,
                entity == null ? null : rootUnit().model().of(entity),
                ownsLink,
                entity != null && path.isEmpty() ? hidingColumns(entity) : Set.of());
        nodes.add(node);
        if (entity != null) {
            ignored.put(node, new IgnoredAttributes(entity));
        }
        return node;
    }

    private Set<String> hidingColumns(EntityPersister root) {
        List<String> restrictions = MappingSql.of(root).restrictions();
        Set<String> columns = rootUnit().model().of(root).attributes().stream()
                .flatMap(attribute -> attribute.columns().names().stream())
                .filter(column -> restrictions.stream().anyMatch(restriction -> SqlNames.occurs(column, restriction)))
                .collect(Collectors.toCollection(HashSet::new));
        if (root.getSoftDeleteMapping() != null) {
            columns.add(SqlNames.of(root.getSoftDeleteMapping().getColumnName()));
        }
        return columns;
    }

    private Place enter(@Nullable DependencyNode node, EntityPersister entity) {
        if (node == null) {
            widen(entity, WholeMarkCause.MAPPING);
        } else if (rootUnit().isShared(entity)) {
            widen(entity, WholeMarkCause.TENANT);
        }
        widenToTablesBehind(entity);
        return new Place(node, entity, "", null);
    }

    private void widen(EntityPersister entity, WholeMarkCause cause) {
        MappedTables.ofFamily(entity).keySet().forEach(table -> wholeTables.putIfAbsent(table, cause));
    }

    /** The tables that an entity reads through formulas, restrictions and subselects. */
    private void widenToTablesBehind(EntityPersister entity) {
        MappingSql.of(entity).reading().forEach(this::widenToTablesIn);
        for (EntityPersister member : MappedTables.family(entity)) {
            EntityColumns.leaves(member).stream()
                    .flatMap(leaf -> leaf.selectables().stream())
                    .forEach(column -> {
                        widenToTablesIn(column.getSelectionExpression());
                        widenToTablesIn(Objects.toString(column.getCustomReadExpression(), ""));
                    });
            Set<String> own = MappedTables.ofFamily(
                            member.getRootEntityDescriptor().getEntityPersister())
                    .keySet();
            Arrays.stream(member.getSynchronizedQuerySpaces())
                    .map(SqlNames::of)
                    .filter(table -> !own.contains(table))
                    .forEach(table -> wholeTables.putIfAbsent(table, WholeMarkCause.MAPPING));
        }
    }

    private void widenToTablesIn(String sql) {
        TablesInSql.of(sql, units.stream().map(OrmUnit::factory).toList())
                .forEach(table -> wholeTables.putIfAbsent(table, WholeMarkCause.MAPPING));
    }

    private Place place(String path) {
        Place known = places.get(path);
        if (known == null) {
            int dot = path.lastIndexOf('.');
            known = step(place(dot < 0 ? "" : path.substring(0, dot)), path.substring(dot + 1), path);
            places.put(path, known);
        }
        return known;
    }

    private Place step(Place from, String name, String path) {
        ManagedMappingType type = from.type();
        ModelPart part = type == null ? null : type.findSubPart(name, null);
        if (type == null || part == null) {
            throw spec.fault("the path \"" + path + "\" has no mapped attribute \"" + name
                    + "\". End it earlier, and list what it leads to in alsoOn.");
        }
        Class<?> owner = part instanceof AttributeMapping attribute && attribute.getDeclaringType() != null
                ? attribute.getDeclaringType().getJavaType().getJavaTypeClass()
                : type.getJavaType().getJavaTypeClass();
        MappingSql clauses = MappingSql.of(rootUnit().factory(), owner, name);
        clauses.reading().forEach(this::widenToTablesIn);
        if (part instanceof PluralAttributeMapping plural) {
            return selectedBy(clauses, collection(from, plural, path));
        }
        if (part instanceof EntityAssociationMapping toOne) {
            return selectedBy(clauses, toOne(from, toOne, path));
        }
        if (part instanceof EmbeddableValuedModelPart embedded) {
            return new Place(
                    from.node(), embedded.getEmbeddableTypeDescriptor(), from.inside() + name + ".", from.collection());
        }
        if (part instanceof DiscriminatedAssociationModelPart) {
            return any(((AttributeMapping) part).getPropertyAccess().getGetter().getReturnTypeClass());
        }
        throw spec.fault(
                "the path \"" + path + "\" names \"" + name + "\", which is no association. End the path before it.");
    }

    private Place selectedBy(MappingSql clauses, Place place) {
        IgnoredAttributes attributes = ignored.get(place.node());
        if (attributes != null && place.collection() == null) {
            attributes.keepSelecting(clauses);
        }
        return place;
    }

    /** An {@code @Any} can lead to every entity of its declared type. A collection's elements may be any entity. */
    private Place any(Class<?> declared) {
        MappedTables.entities(rootUnit().factory()).stream()
                .filter(entity -> declared.isAssignableFrom(entity.getMappedClass()))
                .forEach(entity -> enter(null, entity));
        return new Place(null, null, "", null);
    }

    private Place toOne(Place from, EntityAssociationMapping toOne, String path) {
        EntityPersister target = toOne.getAssociatedEntityMappingType().getEntityPersister();
        ForeignKeyDescriptor key = toOne.getForeignKeyDescriptor();
        DependencyNode parent = from.node();
        boolean inverse = toOne.getSideNature() == ForeignKeyDescriptor.Nature.TARGET;
        JoinStep link = null;
        EntityPersister owner = persister(parent);
        if (owner != null) {
            String table = key.getKeyTable();
            if (inverse) {
                link = link(table, MappedTables.toId(key, owner), MappedTables.keyIn(target, table));
            } else {
                link = link(
                        table,
                        from.collection() != null ? from.collection().near() : MappedTables.keyIn(owner, table),
                        MappedTables.toId(key, target));
            }
        }
        if (link == null && inverse) {
            wholeTables.putIfAbsent(SqlNames.of(key.getKeyTable()), WholeMarkCause.MAPPING);
        }
        return enter(link == null ? null : add(path, parent, link, target, inverse), target);
    }

    private Place collection(Place from, PluralAttributeMapping plural, String path) {
        ForeignKeyDescriptor key = plural.getKeyDescriptor();
        String table = key.getKeyTable();
        DependencyNode parent = from.node();
        EntityPersister owner = persister(parent);
        Columns near = owner == null ? null : MappedTables.toId(key, owner);
        boolean inverse = plural.getCollectionDescriptor().isInverse();
        CollectionPart element = plural.getElementDescriptor();
        EntityPersister target = element instanceof EntityValuedModelPart entity
                ? entity.getEntityMappingType().getEntityPersister()
                : null;
        Columns far = Columns.NONE;
        if (target != null) {
            far = plural.getCollectionDescriptor().isOneToMany()
                    ? MappedTables.keyIn(target, table)
                    : MappedTables.toId(((EntityAssociationMapping) element).getForeignKeyDescriptor(), target);
        }
        JoinStep link = link(table, near, far);
        if (link == null) {
            wholeTables.putIfAbsent(MappedTables.of(plural.getCollectionDescriptor()), WholeMarkCause.MAPPING);
        }
        DependencyNode node = link == null ? null : add(path, parent, link, target, inverse);
        IgnoredAttributes attributes = ignored.get(node);
        if (attributes != null && plural.getIndexDescriptor() != null) {
            attributes.keepColumns(MappedTables.index(plural.getCollectionDescriptor()));
        }
        mapKey(new Place(link == null ? null : parent, null, "", link), plural, path);
        if (target != null) {
            return enter(node, target);
        }
        if (element instanceof EmbeddableValuedModelPart embedded) {
            return new Place(link == null ? null : parent, embedded.getEmbeddableTypeDescriptor(), "", link);
        }
        return element instanceof DiscriminatedAssociationModelPart
                ? any(Object.class)
                : new Place(null, null, "", null);
    }

    /** No path can name a map's keys, so entities among them are covered with the map. */
    private void mapKey(Place from, PluralAttributeMapping plural, String path) {
        if (plural.getIndexDescriptor() instanceof EntityAssociationMapping key
                && !plural.getCollectionDescriptor().isOneToMany()) {
            toOne(from, key, path + ".{key}");
        } else if (plural.getIndexDescriptor() instanceof EntityValuedModelPart key) {
            enter(null, key.getEntityMappingType().getEntityPersister());
        }
    }

    private static @Nullable JoinStep link(String table, @Nullable Columns near, @Nullable Columns far) {
        return near == null || far == null ? null : new JoinStep(table, near, far);
    }

    /** A path that ends in a collection of values, or beyond a step that can't be walked back, ignores nothing. */
    private void ignore(String path) {
        String owner = path;
        do {
            owner = owner.substring(0, Math.max(0, owner.lastIndexOf('.')));
        } while (!places.containsKey(owner));
        Place place = requireNonNull(places.get(owner));
        IgnoredAttributes attributes = ignored.get(place.node());
        if (attributes != null && place.collection() == null) {
            attributes.ignore(place.inside() + path.substring(owner.isEmpty() ? 0 : owner.length() + 1));
        }
    }

    private void alsoOn(Class<?> type) {
        for (OrmUnit unit : units) {
            EntityPersister entity = unit.entity(type);
            if (entity == null) {
                continue;
            }
            if (this.unit != null && unit != this.unit && unit.hasTenants()) {
                throw spec.fault("alsoOn " + type.getSimpleName()
                        + " has tenants in another persistence unit than the root, so its"
                        + " values couldn't be kept apart. Move both into one unit.");
            }
            boolean sameTenant =
                    this.unit != null && (unit == this.unit ? !unit.isShared(entity) : !this.unit.hasTenants());
            WarmerSpec warmer = spec.root();
            if (warmer != null && warmer.alsoOnKeys() != null && sameTenant) {
                mappedByUser.add(unit.model().of(entity));
            } else {
                widen(entity, WholeMarkCause.ALSO_ON);
            }
            widenToTablesBehind(entity);
            // An entity's own collections are part of it. Where a child's table holds the link, that child counts too.
            Set<String> owners = new HashSet<>(entity.getSubclassEntityNames());
            unit.factory().getMappingMetamodel().forEachCollectionDescriptor(collection -> {
                EntityPersister owner = collection.getOwnerEntityPersister();
                if (!collection.isInverse()
                        && (owners.contains(owner.getEntityName())
                                || owner.isSubclassEntityName(entity.getEntityName()))) {
                    wholeTables.putIfAbsent(MappedTables.of(collection), WholeMarkCause.ALSO_ON);
                }
            });
        }
    }
}
