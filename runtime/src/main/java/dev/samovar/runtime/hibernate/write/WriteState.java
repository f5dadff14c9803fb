package dev.samovar.runtime.hibernate.write;

import dev.samovar.runtime.change.history.InsertRaces;
import dev.samovar.runtime.change.history.TableWriteHistory;
import dev.samovar.runtime.change.history.WriteHistory;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.util.HashMap;
import java.util.Map;

/** What the Hibernate sources remember until one transaction ends. */
final class WriteState implements UnitOfWork.Participant {
    final LockedRows lockedRows = new LockedRows();
    final InsertRaces insertRaces;

    private final UnitOfWork work;
    /** The entities whose snapshots were believed because of their version. */
    private final Map<EntityLayout, OrmUnit> trusted = new HashMap<>();

    WriteState(UnitOfWork work, WriteHistory history) {
        this.work = work;
        this.insertRaces = new InsertRaces(history);
    }

    void trusted(OrmUnit unit, EntityLayout layout) {
        trusted.put(layout, unit);
    }

    void inserts(TableWriteHistory table) {
        if (!work.isFinished()) {
            insertRaces.inserts(table);
        }
    }

    /** If a concurrent write has bypassed a version that was believed, the old links may have been wrong. */
    @Override
    public void ended(boolean committed) {
        insertRaces.end();
        if (committed) {
            trusted.forEach((layout, unit) -> {
                if (!layout.trustsSnapshots(work.changes().index().of(layout.mapped))) {
                    work.changes()
                            .add(RowChange.ofEntity(
                                    unit, null, layout.mapped, RowChange.Operation.ANY, WholeMarkCause.STATEMENT));
                }
            });
        }
    }
}
