package dev.samovar.runtime.learn;

import dev.samovar.runtime.change.lookup.DependencyRegistry;
import dev.samovar.runtime.config.AuditMode;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.fill.check.FillDependencies;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.key.KeyFactory;
import dev.samovar.runtime.reads.Schema;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Timers;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/** Makes each definition's {@link Learner}, and holds what they share. */
public final class Learners {
    private final DependencyRegistry registry;
    private final CacheBackend backend;
    private final List<Schema> schemas;
    private final AuditMode audit;
    private final Timers timers;
    private final List<Learner> learners = new CopyOnWriteArrayList<>();

    public Learners(
            DependencyRegistry registry, CacheBackend backend, List<Schema> schemas, AuditMode audit, Timers timers) {
        this.registry = registry;
        this.backend = backend;
        this.schemas = schemas;
        this.audit = audit;
        this.timers = timers;
    }

    /** Starts to watch what a definition declares, and whatever it has learned before. */
    public Learner watch(DependencyTree declared, IgnoreRules ignored, Policy policy, KeyFactory keys) {
        Learner learner = new Learner(this, declared, ignored, policy, keys);
        if (declared.spec().learns()) {
            learners.add(learner);
        }
        return learner;
    }

    /** For a definition that no commit marks. */
    public FillDependencies unwatched(CacheSpec spec) {
        return new FillDependencies() {
            @Override
            public CompletableFuture<?> cleared() {
                return Learners.this.cleared(spec);
            }
        };
    }

    /** Starts to fetch what other nodes have learned, after a commit. Returns null if there can be nothing. */
    public @Nullable CompletableFuture<Boolean> learnedElsewhere() {
        return backend.isShared() && !learners.isEmpty() ? backend.refreshLearned(true) : null;
    }

    /** Marks the warmers whose values may hold a result of a cached method that was just cleared. */
    CompletableFuture<?> cleared(CacheSpec cached) {
        if (cached.isKeptWarm() || learners.isEmpty()) {
            return Futures.done();
        }
        return backend.refreshLearned(true)
                .thenCompose(reached -> Futures.all(learners.stream()
                        .filter(learner -> learner.uses(cached.name()))
                        .map(learner -> learner.tree().target().markAll(WholeMarkCause.QUERY, false))
                        .toList()));
    }

    @Nullable
    Schema schema(String database) {
        return schemas.stream()
                .filter(schema -> schema.database().name().equals(database))
                .findAny()
                .orElse(null);
    }

    /** A commit knows only its own unit's tenant, which must be all that tells a rootless warmer's entries apart. */
    boolean marksByEntrysTenant(Schema schema) {
        return schemas.stream()
                .noneMatch(other -> other != schema && other.database().hasTenants());
    }

    DependencyRegistry registry() {
        return registry;
    }

    CacheBackend backend() {
        return backend;
    }

    AuditMode audit() {
        return audit;
    }

    Timers timers() {
        return timers;
    }
}
