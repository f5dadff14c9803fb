package dev.samovar.runtime.hibernate.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.fill.FillScope;
import dev.samovar.runtime.reads.ReadRecorder;
import dev.samovar.runtime.reads.ReadSet;
import dev.samovar.runtime.request.FillRequestScope;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * The request scope, tenant and recorder of one fill, and its transaction if it gets one. A method with no root runs in its own
 * transactions, as it did uncached.
 */
final class OrmFillScope implements FillScope {
    private static final Logger LOG = Logger.getLogger(OrmFillScope.class);

    private final OrmContext orm;
    private final CacheSpec spec;
    private final EntityArguments entities;
    /** Undone in reverse. */
    private final Deque<Runnable> undo = new ArrayDeque<>();

    private @Nullable FillRequestScope request;
    private @Nullable ReadRecorder recorder;
    private @Nullable FillTransaction transaction;
    private @Nullable LazyTransaction lazy;

    OrmFillScope(OrmContext orm, CacheSpec spec, EntityArguments entities) {
        this.orm = orm;
        this.spec = spec;
        this.entities = entities;
    }

    /** @param reads null if no commit marks the value */
    OrmFillScope open(
            Runnable leaveTenant, @Nullable ReadRecorder reads, FillTransaction given, boolean transactional) {
        undo.push(leaveTenant);
        try {
            request = new FillRequestScope(spec, orm.callerBeans());
            undo.push(request::close);
            recorder = reads;
            undo.push(ReadRecorder.enter(reads));
            if (reads != null) {
                undo.push(reads::close);
                reads.addTables(entities.tablesHeldBy(request.borrowedState()));
            }
            if (transactional) {
                given.begin();
                undo.push(given::rollBack);
                transaction = given;
                given.prepareSessions();
            } else if (!spec.isKeptWarm() && !orm.units().isEmpty()) {
                RequestSessions sessions = new RequestSessions();
                undo.push(sessions::close);
                lazy = new LazyTransaction(orm, given, sessions);
            }
            undo.push(LazyTransaction.enter(lazy));
            if (lazy != null) {
                undo.push(lazy::close);
            }
            return this;
        } catch (RuntimeException | Error e) {
            close();
            throw e;
        }
    }

    @Override
    public void finish(List<@Nullable Object> values) {
        orm.responses().load(values);
        if (transaction == null || transaction.holdsUnloadedCollections()) {
            entities.loadLazyCollections(values);
        }
        if (transaction != null) {
            transaction.findEdits();
        }
        SamovarException fault = fault(null);
        if (fault != null) {
            throw fault;
        }
        String held = spec.guardsCaller() ? entities.entityIn(values) : null;
        if (held != null) {
            throw spec.fault(
                    "its value holds the entity " + held
                            + ". Callers share a value, and an entity belongs to one session. Copy what you need into a record.");
        }
    }

    @Override
    public Exception explain(Exception failure) {
        return Objects.requireNonNullElse(fault(failure), failure);
    }

    private @Nullable SamovarException fault(@Nullable Exception cause) {
        if (recorder != null && recorder.refusal() != null) {
            return recorder.refusal();
        }
        String violation = requireNonNull(request).violation();
        return violation == null
                ? null
                : cause == null ? spec.fault(violation) : new SamovarException(spec.message(violation), cause);
    }

    @Override
    public ReadSet reads() {
        return recorder == null ? ReadSet.NONE : recorder.reads();
    }

    @Override
    public void succeed() throws Exception {
        if (transaction != null) {
            transaction.succeed();
        } else if (lazy != null) {
            lazy.commit();
        }
    }

    @Override
    public void close() {
        while (!undo.isEmpty()) {
            try {
                undo.pop().run();
            } catch (RuntimeException e) {
                LOG.debug(spec.message("cleaning up after a fill failed."), e);
            }
        }
    }
}
