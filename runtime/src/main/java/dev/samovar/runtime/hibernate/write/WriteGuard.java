package dev.samovar.runtime.hibernate.write;

import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.statement.WriteServices;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.util.function.Consumer;
import org.hibernate.JDBCException;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.exception.JDBCConnectionException;

/** Runs the sources' work on one persistence unit, so that a fault of Samovar's never fails the user's write. */
final class WriteGuard {

    private final OrmUnit unit;

    private final WriteServices services;

    WriteGuard(OrmUnit unit, WriteServices services) {
        this.unit = unit;

        this.services = services;
    }

    /**
     * If the step fails, everything is marked and the transaction goes on. Only a lost connection or a serialization failure reaches the
     * user, whose own write would have met it next.
     */
    void run(SharedSessionContractImplementor session, UnitOfWork work, Consumer<WriteContext> step) {
        try {
            step.accept(new WriteContext(unit, session, work, services));
        } catch (RuntimeException e) {
            work.changes().addUnknownWrite(WholeMarkCause.WALK_FAILED);
            if (isTheUsersToo(e)) {
                throw e;
            }
            services.reportFault(e);
        }
        work.writeNotes(unit, () -> unit.rows(session));
    }

    private static boolean isTheUsersToo(RuntimeException failure) {
        return failure instanceof JDBCConnectionException
                || (failure instanceof JDBCException jdbc
                        && String.valueOf(jdbc.getSQLState()).startsWith("40"));
    }
}
