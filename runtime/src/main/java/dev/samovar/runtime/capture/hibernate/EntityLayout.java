package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.change.Condition;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.sql.SqlNames;
import dev.samovar.runtime.sql.Table;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.ForeignKeyDescriptor;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** How one entity class lies in its tables. */
final class EntityLayout {
    /**
     * One of its tables.
     *
     * @param key the columns that hold the id, in the id's order
     * @param attributes those whose columns hold exactly what the entity's state says
     */
    record Part(Table table, List<String> key, List<EntityColumns.Leaf> attributes) {}

    final EntityPersister persister;
    final int schemaVersion;
    final List<Part> parts = new ArrayList<>();
    final List<EntityColumns.Leaf> leaves;

    /** Whether a loaded instance shows only what its own rows hold: no formula, and no link that another table holds. */
    final boolean showsOnlyItsRows;

    EntityLayout(OrmUnit unit, EntityPersister entity, SharedSessionContractImplementor session) {
        this.persister = entity;
        this.schemaVersion = unit.database().schemaVersion();
        this.leaves = EntityColumns.leaves(entity);
        entity.forEachTableDetails(details -> parts.add(new Part(
                unit.table(details.getTableName(), session),
                details.getKeyDetails().getKeyColumns().stream()
                        .map(column -> SqlNames.of(column.getColumnName()))
                        .toList(),
                leaves.stream()
                        .filter(leaf -> leaf.table().equals(SqlNames.of(details.getTableName())) && leaf.isPlain())
                        .toList())));
        boolean[] linkedFromElsewhere = {false};
        entity.forEachAttributeMapping(attribute ->
                linkedFromElsewhere[0] |= attribute instanceof EntityAssociationMapping toOne
                        && (toOne.getSideNature() == ForeignKeyDescriptor.Nature.TARGET
                                || (toOne instanceof org.hibernate.metamodel.mapping.internal.ToOneAttributeMapping link
                                        && link.hasNotFoundAction())));
        this.showsOnlyItsRows = !linkedFromElsewhere[0]
                && leaves.stream().flatMap(leaf -> leaf.selectables().stream()).noneMatch(SelectableMapping::isFormula)
                && parts.stream()
                        .allMatch(part -> part.table.kind() == Table.Kind.STORED
                                && part.table.viewSql() == null
                                && part.table.policies() == null);
    }

    /** The row of one table, with only its key known. */
    Row keyRow(Part part, Object id, SharedSessionContractImplementor session) {
        List<@Nullable Object> values = EntityColumns.jdbcValues(persister.getIdentifierMapping(), id, session);
        Object[] known = new Object[part.key.size()];
        Arrays.setAll(
                known,
                i -> part.table.column(part.key.get(i)).value(i < values.size() ? values.get(i) : Values.UNKNOWN));
        return new Row(part.key.toArray(String[]::new), known);
    }

    /** A read of the entity's row in one table, with all its columns. Returns null if the row's key can't be told. */
    @Nullable
    Read readOf(OrmUnit unit, Part part, Object id, SharedSessionContractImplementor session) {
        long key = part.table.keyOf(keyRow(part, id, session));
        return key == RowChange.NO_KEY
                ? null
                : new Read(
                        new Read.Shape(
                                part.table.name(),
                                part.table.columns().keySet(),
                                Set.of(),
                                Read.Coverage.CLOSED,
                                true,
                                null,
                                ""),
                        unit.tenantOf(part.table, session),
                        new long[] {key},
                        Condition.All.ALWAYS);
    }
}
