package dev.samovar.runtime.hibernate.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.fill.CallerTransaction;
import dev.samovar.runtime.fill.EntitySupport;
import dev.samovar.runtime.fill.FillScope;
import dev.samovar.runtime.fill.RootQueries;
import dev.samovar.runtime.fill.check.FillDependencies;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.InvalidationTarget;
import dev.samovar.runtime.hibernate.DependencyTreeBuilder;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.Tenants;
import dev.samovar.runtime.key.KeyFactory;
import dev.samovar.runtime.key.TenantSource;
import dev.samovar.runtime.learn.Learner;
import dev.samovar.runtime.reads.ReadRecorder;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Provides what one definition's reads and fills need from Narayana and Hibernate. */
public final class OrmBinding implements TenantSource {
    private final OrmContext orm;
    private final CacheSpec spec;
    private final Duration fillLimit;
    private final @Nullable OrmUnit unit;
    private final Tenants tenants;
    private final EntityArguments entities;
    private final LazyCollections lazyCollections;
    private final AtomicBoolean warnedOfWrite = new AtomicBoolean();
    private final boolean active;
    private @Nullable InvalidationTarget target;
    private @Nullable Learner learner;
    private FillDependencies dependencies = FillDependencies.NONE;
    /** A method that has been called in a transaction may need one. */
    private volatile boolean calledInTransaction;

    /** @param active false if the definition's persistence unit is inactive */
    public OrmBinding(OrmContext orm, CacheSpec spec, Duration fillLimit, boolean active) {
        this.active = active;
        this.orm = orm;
        this.spec = spec;
        this.fillLimit = fillLimit;
        this.unit = active ? DependencyTreeBuilder.unitOf(spec, orm.units()) : null;
        this.tenants = new Tenants(unit == null ? orm.units() : List.of(unit));
        this.lazyCollections = new LazyCollections(spec.valueType());
        this.entities = new EntityArguments(orm.units(), spec.parameters(), lazyCollections);
    }

    /**
     * Starts to watch what the definition declares. Call it once, before the first read.
     *
     * @return null if no commit marks the definition
     */
    public @Nullable DependencyTree watch(InvalidationTarget marks, Policy policy, KeyFactory keys) {
        target = marks;
        DependencyTree declared =
                active && spec.dependsOnEntities() ? DependencyTreeBuilder.build(marks, orm.units()) : null;
        if (declared != null && policy.enabled()) {
            learner = orm.learners()
                    .watch(declared, IgnoreRulesBuilder.build(declared, orm.units(), orm.schemas()), policy, keys);
        }
        dependencies = learner != null ? learner : orm.learners().unwatched(spec);
        return declared;
    }

    /** Null if no commit marks the definition, or it is switched off. */
    public @Nullable Learner learner() {
        return learner;
    }

    @Override
    public boolean hasTenants() {
        return tenants.exist();
    }

    @Override
    public @Nullable String tenant() {
        String tenant = tenants.current(unit == null);
        if (tenant == null && unit != null && tenants.exist()) {
            throw spec.fault(
                    "there is no current tenant. Call it with an active request scope, in which the TenantResolver can answer.");
        }
        return tenant;
    }

    public CallerTransaction caller() {
        return new CacheBypassCheck(orm, spec, tenants, () -> requireNonNull(target), this::calledInTransaction);
    }

    private void calledInTransaction() {
        if (!calledInTransaction) {
            calledInTransaction = true;
        }
    }

    public FillScope.Factory scopes() {
        return (tenant, purpose, waitingForConnection) -> {
            boolean forFill = purpose != FillScope.Purpose.OWN_QUERY;
            // A method has the transaction that it would have had from its caller.
            boolean transactional = spec.root() != null
                    || (!spec.isKeptWarm() && !orm.units().isEmpty() && !OrmUnit.hasRequestSessions())
                    || switch (purpose) {
                        case OWN_QUERY, READ_IN_TRANSACTION -> true;
                        case REFILL -> calledInTransaction;
                        case READ -> false;
                    };
            return new OrmFillScope(orm, spec, entities)
                    .open(
                            tenants.enter(tenant),
                            spec.dependsOnEntities()
                                    ? new ReadRecorder(
                                            spec,
                                            forFill && learner != null && learner.wantsQueries(),
                                            waitingForConnection)
                                    : null,
                            new FillTransaction(orm, spec, fillLimit, unit, waitingForConnection, warnedOfWrite),
                            transactional);
        };
    }

    public FillDependencies dependencies() {
        return dependencies;
    }

    public EntitySupport entities() {
        return entities;
    }

    public @Nullable RootQueries roots() {
        return unit != null && spec instanceof WarmerSpec warmer ? new HqlRootQueries(unit, warmer) : null;
    }
}
