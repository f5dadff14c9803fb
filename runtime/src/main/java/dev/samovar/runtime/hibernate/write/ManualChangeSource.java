package dev.samovar.runtime.hibernate.write;

import static java.util.Objects.requireNonNull;

import dev.samovar.Samovar;
import dev.samovar.SamovarException;
import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.row.LinkChange;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.change.row.RowImage;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.Tenants;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import dev.samovar.runtime.hibernate.mapping.RootIdReader;
import dev.samovar.runtime.key.RootKeyConverter;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.transaction.TransactionChanges;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.hibernate.metamodel.mapping.BasicValuedModelPart;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Adds the writes that the user reports with {@link Samovar#changed}. Nothing is known of their old rows. */
public final class ManualChangeSource {
    private final List<OrmUnit> units;
    private final TransactionChanges transactions;

    public ManualChangeSource(List<OrmUnit> units, TransactionChanges transactions) {
        this.units = units;
        this.transactions = transactions;
    }

    public void changed(Class<?> type, List<@Nullable Object> ids) {
        List<OrmUnit> owners =
                units.stream().filter(unit -> unit.entity(type) != null).toList();
        if (owners.isEmpty()) {
            throw new SamovarException(
                    type.getName() + " is no entity. Pass changed() the @Entity class whose table was written.");
        }
        for (OrmUnit unit : owners) {
            EntityPersister entity = requireNonNull(unit.entity(type));
            List<Object> tuples = tuples(entity, ids);
            String tenant = Tenants.current(unit);
            UnitOfWork work = transactions.open();
            MappedTables.family(entity).forEach(member -> add(work.changes(), unit, tenant, member, tuples));
            work.writeNotes(unit, () -> unit.rows(unit.session()));
            transactions.publishIfAutocommit(work);
        }
    }

    /** Returns no tuples for composite ids, which only a session can take apart. */
    private static List<Object> tuples(EntityPersister entity, List<@Nullable Object> given) {
        Class<?> type = RootIdReader.type(entity.getIdentifierMapping());
        BasicValuedModelPart basic = entity.getIdentifierMapping().asBasicValuedModelPart();
        List<Object> tuples = new ArrayList<>();
        for (Object id : given.size() == 1 && given.get(0) instanceof Collection<?> all ? all : given) {
            Object converted = id == null ? null : RootKeyConverter.convert(id, type);
            if (converted == null) {
                throw new SamovarException("changed() was given "
                        + (id == null ? "null" : "the " + id.getClass().getName() + " \"" + Text.forLog(id) + "\"")
                        + " as an id of " + entity.getMappedClass().getSimpleName() + ". Pass ids of type "
                        + type.getName() + ".");
            }
            if (basic != null) {
                tuples.add(requireNonNull(
                        Columns.tuple(List.of(basic.getJdbcMapping().convertToRelationalValue(converted)))));
            }
        }
        return tuples;
    }

    private static void add(
            ChangeSet changes, OrmUnit unit, @Nullable String tenant, EntityPersister entity, List<Object> ids) {
        MappedEntity mapped = unit.model().of(entity);

        for (CollectionPersister collection : MappedTables.collectionsWrittenBy(entity)) {
            changes.add(new LinkChange(
                    tenant, unit.model().of(collection), null, LinkChange.OldLinks.UNKNOWN, WholeMarkCause.CHANGED));
        }
        RowChange anyRow = RowChange.ofEntity(unit, tenant, mapped, RowChange.Operation.ANY, WholeMarkCause.CHANGED);
        if (ids.isEmpty()) {
            changes.add(anyRow);
        }
        ids.forEach(id -> changes.add(anyRow.row(id, RowImage.UNKNOWN, RowImage.UNKNOWN)
                .described(() -> mapped + " " + Text.forLog(id) + " reported", null)));
    }
}
