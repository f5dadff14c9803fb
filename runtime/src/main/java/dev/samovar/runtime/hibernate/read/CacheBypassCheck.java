package dev.samovar.runtime.hibernate.read;

import com.arjuna.ats.arjuna.coordinator.BasicAction;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.fill.CallerTransaction;
import dev.samovar.runtime.graph.InvalidationTarget;
import dev.samovar.runtime.hibernate.Tenants;
import dev.samovar.runtime.transaction.TransactionReads;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** Tells whether the caller's transaction has changed what one definition depends on. It never flushes. */
final class CacheBypassCheck implements CallerTransaction {

    private final OrmContext orm;
    private final CacheSpec spec;
    private final Tenants tenants;
    private final Supplier<InvalidationTarget> target;
    private final Runnable onCallInTransaction;
    private final DirtySessionCheck dirtySessions;

    CacheBypassCheck(
            OrmContext orm,
            CacheSpec spec,
            Tenants tenants,
            Supplier<InvalidationTarget> target,
            Runnable onCallInTransaction) {
        this.onCallInTransaction = onCallInTransaction;
        this.orm = orm;
        this.spec = spec;
        this.tenants = tenants;
        this.target = target;
        this.dirtySessions = new DirtySessionCheck(orm.units());
    }

    /** Asks Narayana's thread state directly, because every hit calls this. */
    @Override
    public boolean isActive() {
        return BasicAction.Current() != null;
    }

    @Override
    public boolean seesAllTenants() {
        return spec.dependsOnEntities() && tenants.exist() && tenants.isRoot();
    }

    @Override
    public boolean changedDependency() {
        TransactionReads transaction = orm.changes().current();
        return transaction != null && changedDependency(transaction);
    }

    @Override
    public boolean mayUseFreshEntry() {
        TransactionReads transaction = orm.changes().readsOutsideCallbacks();
        return transaction != null && !changedDependency(transaction);
    }

    private boolean changedDependency(TransactionReads transaction) {
        onCallInTransaction.run();
        UnitOfWork written = transaction.written();
        if (written != null && written.changes().affects(target.get())) {
            return true;
        }
        return spec.dependsOnEntities()
                && dirtySessions.mayChange(transaction, orm.dependencies().index(), target.get());
    }

    @Override
    public boolean changedAnything() {
        TransactionReads transaction = orm.changes().current();
        return transaction != null && (transaction.written() != null || dirtySessions.mayChangeAnything(transaction));
    }

    @Override
    public void repeatAfterCommit(Supplier<CompletableFuture<?>> eviction) {
        orm.changes().evict(target.get(), eviction);
    }
}
