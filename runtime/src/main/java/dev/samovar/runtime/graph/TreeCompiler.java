package dev.samovar.runtime.graph;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.Dependent;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.definition.SpecCheck;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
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
import org.hibernate.persister.entity.UnionSubclassEntityPersister;
import org.hibernate.sql.Template;
import org.jspecify.annotations.Nullable;

/** Compiles a definition's paths against Hibernate's metamodel. What it can't follow exactly, it widens. */
public final class TreeCompiler {
    private static final Columns NO_COLUMNS = Columns.of(List.of());

    /**
     * Where a path has got to.
     *
     * @param node the entity that it is in, or null once the path can no longer be walked back
     * @param inside the path from that entity, through embeddables
     * @param collection the collection of values that it is in, if any
     */
    private record Place(
            @Nullable Node node,
            @Nullable ManagedMappingType type,
            String inside,
            @Nullable Link collection) {}

    private final Spec spec;
    private final List<Unit> units;
    private final Tree tree;
    private final Map<String, Place> places = new HashMap<>();

    private TreeCompiler(Dependent dependent, @Nullable Unit unit, List<Unit> units) {
        this.spec = dependent.spec();
        this.units = units;
        this.tree = new Tree(dependent, unit);
    }

    /** The unit of a warmer's root: the first that has it. Writes through any other widen the mark. */
    public static @Nullable Unit unitOf(Spec spec, List<Unit> units) {
        Class<?> root = spec.entity;
        return root == null
                ? null
                : units.stream()
                        .filter(unit -> unit.entity(root) != null)
                        .findFirst()
                        .orElseThrow();
    }

    public static Tree compile(Dependent dependent, List<Unit> units) {
        Spec spec = dependent.spec();
        Unit unit = unitOf(spec, units);
        TreeCompiler compiler = new TreeCompiler(dependent, unit, units);
        if (unit != null) {
            compiler.root(requireNonNull(unit.entity(requireNonNull(spec.entity))));
            spec.deps.forEach(compiler::place);
            spec.ignore.forEach(compiler::ignore);
        }
        spec.alsoOn.forEach(compiler::alsoOn);
        compiler.tree.tables.addAll(compiler.tree.widening.keySet());
        compiler.tree.tables.addAll(compiler.tree.userTables);
        return compiler.tree;
    }

    private void root(EntityPersister root) {
        tree.rootTables.addAll(Tables.ofFamily(root).keySet());
        ModelPart key = spec.lookupKey.isEmpty() ? root.getIdentifierMapping() : root.findSubPart(spec.lookupKey, null);
        if (key == null || (!spec.lookupKey.isEmpty() && key.asBasicValuedModelPart() == null)) {
            throw spec.fault("lookupKey \"" + spec.lookupKey + "\" is no mapped basic attribute. Name one that is.");
        }
        Class<?> keyType = RootIds.type(key);
        if (!keyType.isAssignableFrom(spec.keyType())) {
            throw new SamovarException(SpecCheck.keyMismatch(spec, keyType));
        }
        tree.toKey = RootIds.reader(spec, key);
        Node node = null;
        if (spec.lookupKey.isEmpty() || key instanceof EntityIdentifierMapping) {
            node = add("", null, null, root, false);
        } else {
            SelectableMapping column = key.asBasicValuedModelPart();
            Link link = column.isFormula() || !isPlainRead(column)
                    ? null
                    : link(
                            column.getContainingTableExpression(),
                            Columns.of(List.of(column)),
                            keyIn(root, column.getContainingTableExpression()));
            node = link == null ? null : add("", add("", null, null, null, false), link, root, true);
        }
        places.put("", enter(node, root));
    }

    /** Hibernate gives every column a read expression, which is mostly just its name. */
    static boolean isPlainRead(SelectableMapping column) {
        String read = column.getCustomReadExpression();
        return read == null
                || read.equals(Template.TEMPLATE + "." + column.getSelectionExpression())
                || read.equals(column.getSelectionExpression());
    }

    private Node add(
            String path,
            @Nullable Node parent,
            @Nullable Link link,
            @Nullable EntityPersister entity,
            boolean ownsLink) {
        Node node = new Node(tree, path, parent, link, entity, ownsLink);
        tree.nodes.add(node);
        tree.tables.addAll(node.tables.keySet());
        if (link != null) {
            tree.tables.add(link.table());
        }
        return node;
    }

    private Place enter(@Nullable Node node, EntityPersister entity) {
        if (node == null) {
            widen(entity, Probe.Cause.MAPPING);
        } else if (requireNonNull(tree.unit).isShared(entity)) {
            widen(entity, Probe.Cause.TENANT);
        }
        widenToTablesBehind(entity);
        return new Place(node, entity, "", null);
    }

    private void widen(EntityPersister entity, Probe.Cause cause) {
        Tables.ofFamily(entity).keySet().forEach(table -> tree.widening.putIfAbsent(table, cause));
    }

    /** The tables that an entity reads through formulas, restrictions and subselects. */
    private void widenToTablesBehind(EntityPersister entity) {
        Clauses.of(entity).reading().forEach(this::widenToTablesIn);
        for (EntityPersister member : Tables.family(entity)) {
            RowShape.leaves(member).stream()
                    .flatMap(leaf -> leaf.selectables().stream())
                    .forEach(column -> {
                        widenToTablesIn(column.getSelectionExpression());
                        widenToTablesIn(Objects.toString(column.getCustomReadExpression(), ""));
                    });
            Set<String> own = Tables.ofFamily(member.getRootEntityDescriptor().getEntityPersister())
                    .keySet();
            Arrays.stream(member.getSynchronizedQuerySpaces())
                    .map(Names::of)
                    .filter(table -> !own.contains(table))
                    .forEach(table -> tree.widening.putIfAbsent(table, Probe.Cause.MAPPING));
        }
    }

    private void widenToTablesIn(String sql) {
        Clauses.tablesIn(sql, units).forEach(table -> tree.widening.putIfAbsent(table, Probe.Cause.MAPPING));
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
        Clauses clauses = Clauses.of(owner, name);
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

    private static Place selectedBy(Clauses clauses, Place place) {
        Node node = place.node();
        if (node != null && place.collection() == null) {
            node.selecting.addAll(clauses.selecting());
            node.sortedInMemory |= clauses.sortsInMemory();
        }
        return place;
    }

    /** An {@code @Any} can lead to every entity of its declared type. A collection's elements may be any entity. */
    private Place any(Class<?> declared) {
        Tables.entities(requireNonNull(tree.unit).factory()).stream()
                .filter(entity -> declared.isAssignableFrom(entity.getMappedClass()))
                .forEach(entity -> enter(null, entity));
        return new Place(null, null, "", null);
    }

    private Place toOne(Place from, EntityAssociationMapping toOne, String path) {
        EntityPersister target = toOne.getAssociatedEntityMappingType().getEntityPersister();
        ForeignKeyDescriptor key = toOne.getForeignKeyDescriptor();
        Node parent = from.node();
        boolean inverse = toOne.getSideNature() == ForeignKeyDescriptor.Nature.TARGET;
        Link link = null;
        if (parent != null && parent.entity != null) {
            String table = key.getKeyTable();
            if (inverse) {
                link = link(table, toId(key, parent.entity), keyIn(target, table));
            } else {
                link = link(
                        table,
                        from.collection() != null ? from.collection().near() : keyIn(parent.entity, table),
                        toId(key, target));
            }
        }
        if (link == null && inverse) {
            tree.widening.putIfAbsent(Names.of(key.getKeyTable()), Probe.Cause.MAPPING);
        }
        return enter(link == null ? null : add(path, parent, link, target, inverse), target);
    }

    private Place collection(Place from, PluralAttributeMapping plural, String path) {
        ForeignKeyDescriptor key = plural.getKeyDescriptor();
        String table = key.getKeyTable();
        Node parent = from.node();
        Columns near = parent == null || parent.entity == null ? null : toId(key, parent.entity);
        boolean inverse = plural.getCollectionDescriptor().isInverse();
        CollectionPart element = plural.getElementDescriptor();
        EntityPersister target = element instanceof EntityValuedModelPart entity
                ? entity.getEntityMappingType().getEntityPersister()
                : null;
        Columns far = NO_COLUMNS;
        if (target != null) {
            far = plural.getCollectionDescriptor().isOneToMany()
                    ? keyIn(target, table)
                    : toId(((EntityAssociationMapping) element).getForeignKeyDescriptor(), target);
        }
        Link link = link(table, near, far);
        if (link == null) {
            tree.widening.putIfAbsent(Tables.of(plural.getCollectionDescriptor()), Probe.Cause.MAPPING);
        }
        Node node = link == null ? null : add(path, parent, link, target, inverse);
        if (node != null && plural.getIndexDescriptor() != null) {
            node.selecting.addAll(Tables.index(plural.getCollectionDescriptor()).names());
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

    private static @Nullable Link link(String table, @Nullable Columns near, @Nullable Columns far) {
        return near == null || far == null ? null : new Link(table, near, far);
    }

    /** An entity's key columns in one of its tables. With a table for each class, no one table has all its rows. */
    private static @Nullable Columns keyIn(EntityPersister entity, String table) {
        return entity instanceof UnionSubclassEntityPersister
                ? null
                : Tables.ofFamily(entity).get(Names.of(table));
    }

    /** A foreign key's columns in the order of the target's id, or null if they refer to something else. */
    private static @Nullable Columns toId(@Nullable ForeignKeyDescriptor key, EntityPersister target) {
        if (key == null) {
            return null;
        }
        List<SelectableMapping> columns = Columns.selectables(key.getKeyPart());
        List<String> referred =
                Columns.of(Columns.selectables(key.getTargetPart())).names();
        Columns id = Tables.ofFamily(target).get(Names.of(key.getTargetTable()));
        if (id == null || !id.names().containsAll(referred)) {
            id = Columns.of(Columns.selectables(target.getIdentifierMapping()));
        }
        if (columns.size() != id.size()
                || !referred.containsAll(id.names())
                || columns.stream().anyMatch(SelectableMapping::isFormula)) {
            return null;
        }
        return Columns.of(id.names().stream()
                .map(name -> columns.get(referred.indexOf(name)))
                .toList());
    }

    /** A path that ends in a collection of values, or past a widened step, has no effect: it only marks more. */
    private void ignore(String path) {
        String owner = path;
        do {
            owner = owner.substring(0, Math.max(0, owner.lastIndexOf('.')));
        } while (!places.containsKey(owner));
        Place place = requireNonNull(places.get(owner));
        if (place.node() != null && place.collection() == null) {
            place.node().ignored.add(place.inside() + path.substring(owner.isEmpty() ? 0 : owner.length() + 1));
        }
    }

    private void alsoOn(Class<?> type) {
        for (Unit unit : units) {
            EntityPersister entity = unit.entity(type);
            if (entity == null) {
                continue;
            }
            if (tree.unit != null && unit != tree.unit && unit.hasTenants()) {
                throw spec.fault("alsoOn " + type.getSimpleName()
                        + " has tenants in another persistence unit than the root, so its"
                        + " values couldn't be kept apart. Move both into one unit.");
            }
            boolean sameTenant =
                    tree.unit != null && (unit == tree.unit ? !unit.isShared(entity) : !tree.unit.hasTenants());
            if (spec.alsoOnKeys != null && sameTenant) {
                tree.mappedByUser.add(entity);
                tree.userTables.addAll(Tables.ofFamily(entity).keySet());
            } else {
                widen(entity, Probe.Cause.ALSO_ON);
            }
            widenToTablesBehind(entity);
            // An entity's own collections are part of it. Where a child's table holds the link, that child counts too.
            Set<String> owners = new HashSet<>(entity.getSubclassEntityNames());
            unit.factory().getMappingMetamodel().forEachCollectionDescriptor(collection -> {
                EntityPersister owner = collection.getOwnerEntityPersister();
                if (!collection.isInverse()
                        && (owners.contains(owner.getEntityName())
                                || owner.isSubclassEntityName(entity.getEntityName()))) {
                    tree.widening.putIfAbsent(Tables.of(collection), Probe.Cause.ALSO_ON);
                }
            });
        }
    }
}
