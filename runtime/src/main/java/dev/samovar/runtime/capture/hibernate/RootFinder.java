package dev.samovar.runtime.capture.hibernate;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.sql.SqlNames;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.ForeignKeyDescriptor;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/**
 * Finds the roots of one warmer that a commit has affected, so that cold and new ones can be built ahead of a read. Cached values need
 * none of this, since their read sets find them.
 */
public final class RootFinder {
    /** Ids of the entities at the end of a path. With an empty path they are the roots' own. */
    public record Lead(int path, Object id) {}

    /** Columns of a table that hold the id of the entity at the end of a path. */
    private record Source(List<String> columns, int path) {}

    private final Roots roots;
    private final IgnoredColumns ignored;
    private final List<AttributePath> paths = new ArrayList<>();

    /** For each table, what its rows tell. Of each inner list, the first that a row shows is enough. */
    private final Map<String, Set<List<Source>>> byTable = new HashMap<>();

    public RootFinder(DeclaredReads declared) {
        this.roots = requireNonNull(declared.roots());
        this.ignored = declared.ignored();
        addEntity(new AttributePath(roots.entity(), List.of()), null);
        for (AttributePath path : roots.paths()) {
            for (int i = 0; i < path.steps().size(); i++) {
                addStep(path.first(i), path.first(i + 1), path.steps().get(i));
            }
        }
    }

    private int numberOf(AttributePath path) {
        if (!paths.contains(path)) {
            paths.add(path);
        }
        return paths.indexOf(path);
    }

    private void addStep(AttributePath before, AttributePath path, AttributeMapping step) {
        ForeignKeyDescriptor key = step instanceof PluralAttributeMapping plural
                ? plural.getKeyDescriptor()
                : step instanceof EntityAssociationMapping toOne
                                && toOne.getSideNature() == ForeignKeyDescriptor.Nature.TARGET
                        ? toOne.getForeignKeyDescriptor()
                        : null;
        int owner = before.steps().size();
        while (owner > 0 && AttributePath.entityOf(before.steps().get(owner - 1)) == null) {
            owner--;
        }
        Source parent = key == null
                        || EntityColumns.selectables(key.getTargetPart()).size()
                                != before.owner().getIdentifierMapping().getJdbcTypeCount()
                ? null
                : new Source(EntityColumns.names(key.getKeyPart()), numberOf(before.first(owner)));
        EntityPersister target = AttributePath.entityOf(step);
        boolean childHoldsLink =
                key != null && target != null && MappedTables.of(target).contains(SqlNames.of(key.getKeyTable()));
        if (key != null && parent != null && !childHoldsLink) {
            byTable.computeIfAbsent(SqlNames.of(key.getKeyTable()), absent -> new HashSet<>())
                    .add(List.of(parent));
        }
        if (target != null) {
            addEntity(path, childHoldsLink ? parent : null);
        }
    }

    private void addEntity(AttributePath path, @Nullable Source parent) {
        MappedTables.family(path.owner())
                .forEach(member -> member.forEachTableDetails(table -> {
                    Source own = new Source(
                            table.getKeyDetails().getKeyColumns().stream()
                                    .map(column -> SqlNames.of(column.getColumnName()))
                                    .toList(),
                            numberOf(path));
                    byTable.computeIfAbsent(SqlNames.of(table.getTableName()), absent -> new HashSet<>())
                            .add(parent == null ? List.of(own) : List.of(parent, own));
                }));
    }

    /** It runs no query, so a commit can afford it. */
    public void addLeads(RowChange change, Consumer<Lead> leads) {
        Set<List<Source>> known = byTable.get(change.table());
        if (known == null || ignored.covers(change)) {
            return;
        }
        for (List<Source> choices : known) {
            for (Source source : choices) {
                ModelPart id = paths.get(source.path).owner().getIdentifierMapping();
                Object now = RootIdReader.read(id, source.columns, change.after());
                Object then = source == choices.get(choices.size() - 1)
                                && source.path == 0
                                && choices.size() == 1
                                && MappedTables.of(roots.entity()).contains(change.table())
                        ? null
                        : RootIdReader.read(id, source.columns, change.before());
                Stream.of(now, then)
                        .filter(Objects::nonNull)
                        .distinct()
                        .forEach(found -> leads.accept(new Lead(source.path, found)));
                if (now != null || (then != null && change.kind() == RowChange.Kind.DELETE)) {
                    break;
                }
            }
        }
    }

    /** The roots' keys. It runs one query for each path, and none for roots that go by their id. Call it inside a fill's scope. */
    public Set<Object> keysOf(Collection<Lead> leads) {
        Set<Object> keys = new LinkedHashSet<>();
        leads.stream()
                .collect(Collectors.groupingBy(Lead::path, Collectors.mapping(Lead::id, Collectors.toList())))
                .forEach((path, ids) ->
                        keys.addAll(path == 0 && roots.isById() ? ids : roots.leadingTo(paths.get(path), ids)));
        return keys;
    }
}
