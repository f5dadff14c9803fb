package dev.samovar.runtime.bootstrap;

import dev.samovar.runtime.background.CacheInvalidation;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.CompositeListener;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.feed.ChangeFeed;
import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.FillRunner;
import dev.samovar.runtime.fill.queue.RepeatedReads;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.hibernate.read.OrmBinding;
import dev.samovar.runtime.key.CanonicalKeys;
import dev.samovar.runtime.key.KeyFactories;
import dev.samovar.runtime.key.KeyFactory;
import dev.samovar.runtime.key.RecentTexts;
import dev.samovar.runtime.learn.Learner;
import dev.samovar.runtime.read.WarmerImpl;
import dev.samovar.runtime.read.http.BodyRenderer;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.store.GuardedRegion;
import dev.samovar.runtime.store.NoOpRegion;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Types;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Puts the parts of one definition together. */
final class CacheFactory {
    private final Bootstrap shared;
    private final BuildMetadata metadata;
    private final RecentTexts recentTexts = new RecentTexts();

    CacheFactory(Bootstrap shared, BuildMetadata metadata) {
        this.shared = shared;
        this.metadata = metadata;
    }

    RegisteredCache create(CacheSpec spec) {
        boolean active = !shared.isInactive(spec);
        Policy policy = active
                ? shared.policies.policy(spec)
                : shared.policies.policy(spec).switchedOff();
        OrmBinding orm = new OrmBinding(shared.orm, spec, policy.fillLimit(), active);
        if (spec.refresh().isScheduled() && spec.isKeptWarm() && orm.hasTenants()) {
            throw spec.fault(
                    "a refresh can't list the tenants. Call warmAll for each of them from a @Scheduled method instead.");
        }
        CanonicalKeys keys = new CanonicalKeys(spec, orm.entities(), recentTexts);
        KeyFactory keyFactory = KeyFactories.of(spec, orm, keys, shared.caller::orElseThrow);
        CompletableFuture<CacheInvalidation> ready = new CompletableFuture<>();
        Runnable refillStale = () -> Futures.then(ready, (invalidation, never) -> invalidation.refillStale());
        CacheRegion region = policy.enabled()
                ? guarded(shared.backend.open(spec, policy, keys, refillStale), spec, orm, refillStale)
                : new NoOpRegion(shared.services.timers());
        CacheListener listener = CompositeListener.of(
                shared.listeners.stream().map(each -> each.of(spec)).toList());
        CacheContext context = new CacheContext(
                spec,
                policy,
                region,
                listener,
                orm.caller(),
                orm.scopes(),
                keyFactory,
                orm::dependencies,
                orm.entities(),
                orm.roots(),
                new RepeatedReads(),
                shared.services);
        FillRunner runner = new FillRunner(context);
        CacheInvalidation invalidation = new CacheInvalidation(context, runner.flights());
        DependencyTree declared = orm.watch(invalidation, policy, keyFactory);
        ready.complete(invalidation);
        WarmerImpl<Object, Object> handle = new WarmerImpl<>(
                context, runner, invalidation, keyFactory, new BodyRenderer(spec, () -> shared.json.orElse(null)));
        if (metadata.poured()
                .contains(Types.resolve(spec.valueType(), Object.class).getTypeName())) {
            handle.renderOnFill();
        }
        if (shared.shadow != null && spec.isKeptWarm() && !spec.runsInCaller()) {
            shared.shadow.add(context, runner.invoker(), invalidation);
        }
        return new RegisteredCache(handle, policy, invalidation, runner.flights(), declared, orm.learner());
    }

    /** With the change feed, a definition is cached only while the feed is current and covers its tables. */
    private CacheRegion guarded(CacheRegion region, CacheSpec spec, OrmBinding orm, Runnable refillStale) {
        ChangeFeed feed = shared.sources.feed;
        Supplier<@Nullable DependencyTree> tree = () -> {
            Learner learner = orm.learner();
            return learner == null ? null : learner.tree();
        };
        return feed == null || !spec.dependsOnEntities()
                ? region
                : new GuardedRegion(region, feed.trust().guard(tree, refillStale), shared.services.timers());
    }
}
