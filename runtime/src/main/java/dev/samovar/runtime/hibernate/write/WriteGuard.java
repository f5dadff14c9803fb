package dev.samovar.runtime.hibernate.write;

import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.change.lookup.DatabaseCascades;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.reads.ReadRecorder;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.hibernate.JDBCException;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.exception.JDBCConnectionException;
import org.jboss.logging.Logger;

/** Runs the sources' work on one persistence unit, so that a fault of Samovar's never fails the user's write. */
final class WriteGuard {
    private static final Logger LOG = Logger.getLogger(WriteGuard.class);

    private final OrmUnit unit;

    private final DatabaseCascades cascades;
    private final ChangeLimits limits;
    private final AtomicBoolean reportedFault = new AtomicBoolean();

    WriteGuard(OrmUnit unit, DatabaseCascades cascades, ChangeLimits limits) {
        this.unit = unit;

        this.cascades = cascades;
        this.limits = limits;
    }

    /**
     * If the step fails, everything is marked and the transaction goes on. Only a lost connection or a serialization failure reaches the
     * user, whose own write would have met it next.
     */
    void run(SharedSessionContractImplementor session, UnitOfWork work, Consumer<WriteContext> step) {
        try {
            step.accept(new WriteContext(unit, session, work, cascades, limits));
        } catch (RuntimeException e) {
            work.changes().addUnknownWrite(WholeMarkCause.WALK_FAILED);
            if (isTheUsersToo(e)) {
                throw e;
            }
            LOG.log(
                    reportedFault.getAndSet(true) ? Logger.Level.DEBUG : Logger.Level.WARN,
                    "Samovar could not trace a write, and marks every value stale instead.",
                    e);
        }
        work.writeNotes(unit, () -> unit.rows(session));
    }

    /** Throws if this thread is filling a warmer that has no root, and so runs in its method's own transactions. */
    static void refuseInWarmMethod(Supplier<String> target) {
        ReadRecorder recorder = ReadRecorder.current();
        if (recorder != null && recorder.refusesWrites()) {
            throw recorder.refuseWrite(target.get());
        }
    }

    private static boolean isTheUsersToo(RuntimeException failure) {
        return failure instanceof JDBCConnectionException
                || (failure instanceof JDBCException jdbc
                        && String.valueOf(jdbc.getSQLState()).startsWith("40"));
    }
}
