package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.sql.SqlNames;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** The columns that a warmer's {@code ignore} takes out of its reads. One that decides which rows are read, or their order, stays. */
final class IgnoredColumns {
    /** @param rivals the tables from which another association leads to the same entity, on a path that may show the attribute */
    private record Rule(String table, Set<String> columns, Set<String> rivals) {}

    private final List<Rule> rules = new ArrayList<>();
    private final Map<List<Object>, Read.Shape> reduced = new ConcurrentHashMap<>();

    IgnoredColumns(CacheSpec spec, @Nullable EntityPersister root, List<OrmUnit> units) {
        List<EntityPersister> all = units.stream()
                .flatMap(unit -> MappedTables.entities(unit.factory()).stream())
                .toList();
        for (String path : spec.ignore()) {
            String[] parts = path.split("\\.", 2);
            List<EntityPersister> named = all.stream()
                    .filter(entity -> parts.length == 2
                            && entity.getMappedClass().getSimpleName().equals(parts[0]))
                    .toList();
            for (EntityPersister start : root != null ? List.of(root) : named.isEmpty() ? all : named) {
                AttributePath ignored = AttributePath.of(start, root != null || named.isEmpty() ? path : parts[1]);
                if (ignored != null
                        && !placesElements(ignored.steps().get(ignored.steps().size() - 1), start)) {
                    add(ignored, root == null ? List.of() : all);
                }
            }
        }
    }

    /** An order column or a map's key takes effect in Java, so no query shows that it decides anything. */
    private static boolean placesElements(AttributeMapping attribute, EntityPersister start) {
        Set<String> indexes = new HashSet<>();
        start.getFactory().getMappingMetamodel().forEachCollectionDescriptor(collection -> {
            ModelPart index = collection.getAttributeMapping().getIndexDescriptor();
            indexes.addAll(index == null ? List.of() : placesOf(index));
        });
        return !attribute.isPluralAttributeMapping() && !Collections.disjoint(indexes, placesOf(attribute));
    }

    private static List<String> placesOf(ModelPart part) {
        return EntityColumns.selectables(part).stream()
                .map(column -> SqlNames.of(column.getContainingTableExpression()) + "."
                        + SqlNames.of(column.getSelectionExpression()))
                .toList();
    }

    private void add(AttributePath path, List<EntityPersister> all) {
        AttributeMapping attribute = path.steps().get(path.steps().size() - 1);
        AttributePath way = path.first(path.steps().size() - 1);
        EntityPersister owner = way.owner();
        if (attribute.isPluralAttributeMapping()
                || EntityColumns.selectables(attribute).isEmpty()) {
            return;
        }
        Set<String> links = way.steps().stream().map(AttributePath::linkOf).collect(Collectors.toSet());
        Set<String> rivals = new HashSet<>(
                !all.isEmpty() && !way.steps().isEmpty() && isRelated(owner, path.start())
                        ? MappedTables.of(owner)
                        : Set.of());
        for (EntityPersister entity : all) {
            entity.forEachAttributeMapping(other -> {
                EntityPersister target = AttributePath.entityOf(other);
                // A child's link back to its parent leads to no other row.
                boolean leadsBack = other instanceof EntityAssociationMapping
                        && owner.getAttributeMappings().size() > 0
                        && leaves(owner, AttributePath.linkOf(other))
                        && !isRelated(entity, owner);
                if (target != null
                        && isRelated(target, owner)
                        && !links.contains(AttributePath.linkOf(other))
                        && !leadsBack) {
                    rivals.addAll(
                            other instanceof PluralAttributeMapping plural
                                            && plural.getCollectionDescriptor().isManyToMany()
                                    ? Set.of(MappedTables.of(plural))
                                    : MappedTables.of(entity));
                }
            });
        }
        rules.add(new Rule(
                SqlNames.of(EntityColumns.selectables(attribute).get(0).getContainingTableExpression()),
                Set.copyOf(EntityColumns.names(attribute)),
                rivals));
        if (owner.isVersioned()) {
            rules.add(new Rule(
                    SqlNames.of(owner.getVersionMapping().getContainingTableExpression()),
                    Set.copyOf(EntityColumns.names(owner.getVersionMapping())),
                    rivals));
        }
    }

    private static boolean isRelated(EntityPersister one, EntityPersister other) {
        return one.getRootEntityName().equals(other.getRootEntityName());
    }

    private static boolean leaves(EntityPersister owner, String link) {
        boolean[] found = {false};
        owner.forEachAttributeMapping(
                attribute -> found[0] |= AttributePath.linkOf(attribute).equals(link));
        return found[0];
    }

    /** Whether an update changes nothing but ignored columns. */
    boolean covers(RowChange change) {
        return change.kind() == RowChange.Kind.UPDATE
                && change.changed().stream()
                        .allMatch(column -> rules.stream()
                                .anyMatch(rule -> rule.table.equals(change.table()) && rule.columns.contains(column)));
    }

    void subtractFrom(List<Read> reads) {
        if (rules.isEmpty()) {
            return;
        }
        Set<String> tables = reads.stream().map(read -> read.shape().table()).collect(Collectors.toSet());
        List<Rule> holding = rules.stream()
                .filter(rule -> Collections.disjoint(rule.rivals, tables))
                .toList();
        reads.replaceAll(read -> holding.stream()
                        .noneMatch(rule -> rule.table.equals(read.shape().table()))
                ? read
                : read.copy(reduced.computeIfAbsent(
                        List.of(read.shape(), holding), absent -> without(read.shape(), holding))));
    }

    private static Read.Shape without(Read.Shape shape, List<Rule> holding) {
        Set<String> shown = new HashSet<>(shape.shown());
        holding.stream()
                .filter(rule -> rule.table.equals(shape.table()))
                .forEach(rule -> shown.removeAll(rule.columns));
        Set<String> kept = Columns.union(
                Columns.union(shown, shape.deciding()), Objects.requireNonNullElse(shape.evicting(), Set.of()));
        return new Read.Shape(
                shape.table(),
                kept,
                shape.deciding(),
                shape.coverage(),
                shape.inserts(),
                shape.evicting(),
                shape.unless());
    }
}
