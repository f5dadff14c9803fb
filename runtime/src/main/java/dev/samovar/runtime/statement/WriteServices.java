package dev.samovar.runtime.statement;

import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.change.lookup.DatabaseCascades;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jboss.logging.Logger;

/** What the sources of writes share. */
public final class WriteServices {
    private static final Logger LOG = Logger.getLogger(WriteServices.class);

    private final StatementEffects effects = new StatementEffects();
    private final DatabaseCascades cascades = new DatabaseCascades();
    private final AtomicBoolean warnedOfUnknown = new AtomicBoolean();
    private final AtomicBoolean reportedFault = new AtomicBoolean();
    private final ChangeLimits limits;
    private final List<Database> databases;
    private final Supplier<Runnable> pauseRefills;

    /** @param pauseRefills holds back the background fills, until its result is run */
    public WriteServices(ChangeLimits limits, List<Database> databases, Supplier<Runnable> pauseRefills) {
        this.limits = limits;
        this.databases = databases;
        this.pauseRefills = pauseRefills;
    }

    public StatementEffects effects() {
        return effects;
    }

    public ChangeLimits limits() {
        return limits;
    }

    DatabaseCascades cascades() {
        return cascades;
    }

    /** Two data sources may lead to one database, so this forgets what was read from the catalog of each. */
    public void forgetSchema() {
        cascades.forgetRules();
        databases.forEach(database -> database.facts().forget());
    }

    /** The tables that any persistence unit maps. */
    Stream<String> mappedTables() {
        return databases.stream().flatMap(database -> database.mappedTables().stream());
    }

    private record Paused() {}

    /**
     * DDL locks one table after another, and so does a fill, in another order. So no background fill runs from a transaction's
     * first DDL until its end.
     */
    void pauseRefillsUntilEnd(UnitOfWork work) {
        work.attachment(Paused.class, () -> {
            Runnable resume = pauseRefills.get();
            work.afterEnd(() -> {
                forgetSchema();
                resume.run();
            });
            return new Paused();
        });
    }

    /** The statement's text stays out of the log, since it may hold users' data. */
    public void addUnknownWrite(UnitOfWork work) {
        work.changes().addUnknownWrite(WholeMarkCause.STATEMENT);
        if (!work.changes().affected().isEmpty() && !warnedOfUnknown.getAndSet(true)) {
            LOG.warn(
                    "A statement, such as a procedure call, doesn't say which tables it writes, so Samovar marks every value stale"
                            + " after it. To narrow that, run it as a native query with addSynchronizedEntityClass or addSynchronizedQuerySpace.");
        }
    }

    public void reportFault(Exception failure) {
        LOG.log(
                reportedFault.getAndSet(true) ? Logger.Level.DEBUG : Logger.Level.WARN,
                "Samovar could not trace a write, and marks every value stale instead.",
                failure);
    }
}
