package dev.samovar.runtime.capture.hibernate;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.change.Condition;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.RootKeyConverter;
import dev.samovar.runtime.definition.WarmerValidator;
import dev.samovar.runtime.sql.SqlNames;
import dev.samovar.runtime.sql.Table;
import dev.samovar.runtime.support.Lists;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.Hibernate;
import org.hibernate.annotations.SQLRestriction;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.EntityIdentifierMapping;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.query.SelectionQuery;
import org.jspecify.annotations.Nullable;

/** The root entities of one warmer. Call its methods inside a fill's scope. */
public final class Roots {
    /** Oracle allows 1,000 values in a list, and a composite id takes several. */
    private static final int MAX_KEYS = 128;

    private final OrmUnit unit;
    private final CacheSpec spec;
    private final CacheSpec.Root root;
    private final EntityPersister entity;
    private final ModelPart key;
    private final Set<String> evicting;
    private final List<AttributePath> paths = new ArrayList<>();
    private final Map<Read.Shape, Read.Shape> evictingShapes = new ConcurrentHashMap<>();

    Roots(CacheSpec spec, CacheSpec.Root root, OrmUnit unit) {
        this.unit = unit;
        this.spec = spec;
        this.root = root;
        this.entity = requireNonNull(unit.entity(root.entity()));
        ModelPart part =
                root.lookupKey().isEmpty() ? entity.getIdentifierMapping() : entity.findSubPart(root.lookupKey(), null);
        if (part == null || (!root.lookupKey().isEmpty() && part.asBasicValuedModelPart() == null)) {
            throw spec.fault("lookupKey \"" + root.lookupKey() + "\" is no mapped basic attribute. Name one that is.");
        }
        this.key = part;
        if (!RootIdReader.type(key).isAssignableFrom(spec.keyType())) {
            throw new SamovarException(WarmerValidator.keyMismatch(spec, RootIdReader.type(key)));
        }
        if (!RootIdReader.isPlain(key)) {
            throw spec.fault(
                    "the root's id holds an entity, so it can't be a key. Name a lookupKey, or map the id with @MapsId.");
        }
        for (String path : root.deps()) {
            AttributePath steps = AttributePath.of(entity, path);
            if (steps == null) {
                throw spec.fault(
                        "the path \"" + path
                                + "\" has an attribute that isn't mapped. End it earlier, and list what it leads to in alsoOn.");
            }
            paths.add(steps);
        }
        this.evicting = hidingColumns();
    }

    /** The columns by whose change a root stops being the one that its key names. */
    private Set<String> hidingColumns() {
        Set<String> words = Stream.<Class<?>>iterate(root.entity(), Objects::nonNull, Class::getSuperclass)
                .map(type -> type.getAnnotation(SQLRestriction.class))
                .filter(Objects::nonNull)
                .flatMap(restriction -> SqlNames.wordsOf(restriction.value()).stream())
                .collect(Collectors.toCollection(HashSet::new));
        if (entity.getSoftDeleteMapping() != null) {
            words.add(SqlNames.of(entity.getSoftDeleteMapping().getColumnName()));
        }
        words.addAll(isById() ? List.of() : EntityColumns.names(key));
        return Set.copyOf(words);
    }

    EntityPersister entity() {
        return entity;
    }

    List<AttributePath> paths() {
        return paths;
    }

    public boolean hasTenants() {
        return unit.hasTenants();
    }

    boolean isById() {
        return key instanceof EntityIdentifierMapping;
    }

    /** Where the keys are, as in {@code category.id}. */
    public String keyColumn() {
        SelectableMapping column = EntityColumns.selectables(key).get(0);
        return SqlNames.of(column.getContainingTableExpression()) + "." + SqlNames.of(column.getSelectionExpression());
    }

    private String keyPath() {
        return isById() ? "id(r)" : "r." + root.lookupKey();
    }

    private <T> SelectionQuery<T> query(String selection, String rest, Class<T> type) {
        return unit.session()
                .createSelectionQuery("select " + selection + " from " + entity.getEntityName() + " r " + rest, type)
                .setQueryFlushMode(org.hibernate.query.QueryFlushMode.NO_FLUSH);
    }

    private <T> List<T> among(
            String selection, String joins, String compared, Collection<Object> values, Class<T> type) {
        return Lists.chunks(values, MAX_KEYS).stream()
                .flatMap(chunk -> query(selection, joins + " where " + compared + " in :keys", type)
                        .setParameterList("keys", chunk)
                        .list()
                        .stream())
                .toList();
    }

    /** Returns the keys whose root exists and passes the filter, spelt as the database spells them. */
    public Set<Object> existing(List<Object> keys, @Nullable Predicate<Object> filter) {
        return among(keyPath() + (filter == null ? ", 1" : ", r"), "", keyPath(), keys, Object[].class).stream()
                .filter(row -> filter == null || filter.test(Hibernate.unproxy(row[1])))
                .map(row -> RootKeyConverter.of(spec, row[0]))
                .collect(Collectors.toSet());
    }

    /** Returns the next page of keys. {@code last} is null for the first page. */
    public List<Object> after(@Nullable Object last, int count) {
        SelectionQuery<Object> page = query(
                keyPath(),
                "where " + keyPath() + (last == null ? " is not null" : " > :last") + " order by " + keyPath(),
                Object.class);
        return (last == null ? page : page.setParameter("last", last))
                .setMaxResults(count)
                .list();
    }

    /** The keys of the roots from which the path leads to entities with these ids. */
    List<Object> leadingTo(AttributePath path, Collection<Object> ids) {
        StringBuilder joins = new StringBuilder();
        String alias = "r";
        for (AttributeMapping step : path.steps()) {
            joins.append(" join ")
                    .append(alias)
                    .append('.')
                    .append(step.getAttributeName())
                    .append(' ')
                    .append(alias)
                    .append('x');
            alias += "x";
        }
        return among("distinct " + keyPath(), joins.toString(), "id(" + alias + ")", ids, Object.class).stream()
                .filter(Objects::nonNull)
                .map(found -> RootKeyConverter.of(spec, found))
                .toList();
    }

    /**
     * Reads what the warmer declares and its fill has not read, so that the fill's observation sees it.
     *
     * @param seen the fill's reads so far
     */
    public void readDeclared(List<Object> keys, Supplier<List<Read>> seen) {
        if (!paths.isEmpty()) {
            SessionImplementor session = unit.session();
            List<Object> held = !isById()
                    ? List.of()
                    : keys.stream()
                            .map(id -> session.getPersistenceContextInternal()
                                    .getEntity(session.generateEntityKey(id, entity)))
                            .filter(Objects::nonNull)
                            .toList();
            List<Object> roots = held.size() == keys.size() ? held : among("r", "", keyPath(), keys, Object.class);
            paths.forEach(
                    path -> path.load(roots.stream().map(Hibernate::unproxy).toList()));
        } else if (!isById() && seen.get().stream().noneMatch(this::findsByKey)) {
            existing(keys, null);
        }
    }

    private boolean findsByKey(Read read) {
        return keyColumn().startsWith(read.shape().table() + ".")
                && read.shape().deciding().containsAll(EntityColumns.names(key));
    }

    /** Adds the root's own rows, with all their columns. Its value is evicted when they go. */
    void addRoot(Object rootKey, List<Read> reads) {
        SessionImplementor session = unit.session();
        long[] found = isById()
                ? null
                : reads.stream()
                        .filter(this::findsByKey)
                        .flatMapToLong(read -> Arrays.stream(read.ids()))
                        .toArray();
        Set<String> done = new HashSet<>();
        for (EntityPersister member : entity.hasSubclasses() ? MappedTables.family(entity) : List.of(entity)) {
            EntityLayout layout = unit.layout(member, session);
            for (EntityLayout.Part part : layout.parts) {
                Table table = part.table();
                if (table.kind() == Table.Kind.STORED && table.viewSql() == null && done.add(table.name())) {
                    Read row = found == null
                            ? layout.readOf(unit, part, rootKey, session)
                            : new Read(
                                    new Read.Shape(
                                            table.name(),
                                            table.columns().keySet(),
                                            Set.of(),
                                            Read.Coverage.CLOSED,
                                            true,
                                            null,
                                            ""),
                                    unit.tenantOf(table, session),
                                    Read.sorted(found, found.length),
                                    Condition.All.ALWAYS);
                    // A key that has no hash, such as a text that isn't ASCII on MySQL, may be any row's.
                    Read read = row != null
                                    && (row.ids().length > 0
                                            || reads.stream()
                                                    .filter(this::findsByKey)
                                                    .allMatch(
                                                            each -> each.shape().coverage() != Read.Coverage.PARTIAL))
                            ? row
                            : Read.ofTable(table.name(), table.columns().keySet());
                    reads.removeIf(other -> other.shape().coverage() == Read.Coverage.CLOSED
                            && other.shape().table().equals(table.name())
                            && other.shape().deciding().size() <= part.key().size()
                            && part.key().containsAll(other.shape().deciding())
                            && Arrays.equals(other.ids(), read.ids())
                            && read.shape().shown().containsAll(other.shape().shown()));
                    boolean identifies =
                            SqlNames.of(member.getIdentifierTableDetails().getTableName())
                                            .equals(table.name())
                                    || keyColumn().startsWith(table.name() + ".");
                    reads.add(read.copy(evictingShapes.computeIfAbsent(
                            identifies ? read.shape().withEvicting(evicting) : read.shape(), same -> same)));
                }
            }
        }
    }
}
