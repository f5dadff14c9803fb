package dev.samovar.runtime.capture.hibernate;

import static java.util.Objects.requireNonNull;

import dev.samovar.Samovar;
import dev.samovar.SamovarException;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.RootKeyConverter;
import dev.samovar.runtime.support.Text;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import org.hibernate.StatelessSession;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** The writes that the user reports with {@link Samovar#changed}. Nothing is known of their rows but the ids. */
public final class ReportedChanges {
    private ReportedChanges() {}

    public static List<RowChange> of(List<OrmUnit> units, Class<?> type, List<@Nullable Object> given) {
        List<OrmUnit> owners =
                units.stream().filter(unit -> unit.entity(type) != null).toList();
        if (owners.isEmpty()) {
            throw new SamovarException(
                    type.getName() + " is no entity. Pass changed() the @Entity class whose table was written.");
        }
        List<RowChange> changes = new ArrayList<>();
        for (OrmUnit unit : owners) {
            EntityPersister entity = requireNonNull(unit.entity(type));
            List<Object> ids = ids(entity, given);
            if (ids.isEmpty()) {
                Stream.concat(MappedTables.of(entity).stream(), MappedTables.ofOwnCollections(entity).stream())
                        .forEach(table -> changes.add(RowChange.of(table, RowChange.Kind.ANY)));
            } else if (Transactions.isActive()) {
                addRows(unit, entity, ids, unit.session(), changes);
            } else {
                try (StatelessSession session = unit.factory().openStatelessSession()) {
                    addRows(unit, entity, ids, (SharedSessionContractImplementor) session, changes);
                }
            }
        }
        return changes;
    }

    private static List<Object> ids(EntityPersister entity, List<@Nullable Object> given) {
        Class<?> type = RootIdReader.type(entity.getIdentifierMapping());
        List<Object> ids = new ArrayList<>();
        for (Object id : given.size() == 1 && given.get(0) instanceof Collection<?> all ? all : given) {
            Object converted = id == null ? null : RootKeyConverter.convert(id, type);
            if (converted == null) {
                throw new SamovarException("changed() was given "
                        + (id == null ? "null" : "the " + id.getClass().getName() + " \"" + Text.forLog(id) + "\"")
                        + " as an id of " + entity.getMappedClass().getSimpleName() + ". Pass ids of type "
                        + type.getName() + ".");
            }
            ids.add(converted);
        }
        return ids;
    }

    private static void addRows(
            OrmUnit unit,
            EntityPersister entity,
            List<Object> ids,
            SharedSessionContractImplementor session,
            List<RowChange> changes) {
        for (EntityPersister member : MappedTables.family(entity)) {
            EntityLayout layout = unit.layout(member, session);
            for (EntityLayout.Part part : layout.parts) {
                for (Object id : ids) {
                    Row row = layout.keyRow(part, id, session);
                    changes.add(new RowChange(
                            part.table().name(),
                            unit.tenantOf(part.table(), session),
                            RowChange.Kind.ANY,
                            part.table().keyOf(row),
                            Columns.ALL,
                            row,
                            row,
                            false));
                }
            }
        }
    }
}
