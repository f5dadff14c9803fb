package dev.samovar.runtime.background;

import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.FillInvoker;
import dev.samovar.runtime.fill.FillScope;
import dev.samovar.runtime.fill.RootQueries;
import dev.samovar.runtime.fill.SharedServices;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.support.Futures;
import java.time.Duration;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BiPredicate;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Shadow verification: at a steady rate, fills one fresh entry again and compares.
 *
 * <p>A commit is visible a moment before its mark is stored. So a difference counts only if the same entry is still
 * fresh after a grace period that is longer than any writer waits for its marks.
 */
public final class ShadowVerifier {
    private static final Logger LOG = Logger.getLogger(ShadowVerifier.class);

    private static final class Sampled {
        final CacheContext context;
        final FillInvoker invoker;
        final CacheInvalidation invalidation;
        Iterator<EntryKey> keys = Collections.emptyIterator();

        Sampled(CacheContext context, FillInvoker invoker, CacheInvalidation invalidation) {
            this.context = context;
            this.invoker = invoker;
            this.invalidation = invalidation;
        }
    }

    private final SharedServices services;
    private final Duration interval;
    private final Duration grace;
    private final BiPredicate<@Nullable Object, @Nullable Object> same;
    private final Queue<Sampled> rotation = new ConcurrentLinkedQueue<>();

    public ShadowVerifier(
            SharedServices services,
            Duration interval,
            Duration grace,
            BiPredicate<@Nullable Object, @Nullable Object> same) {
        this.services = services;
        this.interval = interval;
        this.grace = grace;
        this.same = same;
        later();
    }

    public void add(CacheContext context, FillInvoker invoker, CacheInvalidation invalidation) {
        rotation.add(new Sampled(context, invoker, invalidation));
    }

    private void later() {
        services.timers()
                .after(
                        interval,
                        () -> Futures.then(services.chore(this::verifyNext), (verified, failure) -> {
                            if (failure != null) {
                                LOG.debug("A shadow fill failed", failure);
                            }
                            if (!services.isStopping()) {
                                later();
                            }
                        }));
    }

    private boolean verifyNext() {
        for (int left = rotation.size(); left > 0 && !services.scheduler().isPaused(); left--) {
            Sampled sampled = rotation.remove();
            rotation.add(sampled);
            if (!sampled.keys.hasNext()) {
                sampled.keys = sampled.context.region().cached();
            }
            if (sampled.keys.hasNext()) {
                verify(sampled, sampled.keys.next());
                return true;
            }
        }
        return false;
    }

    private void verify(Sampled sampled, EntryKey key) {
        CacheContext context = sampled.context;
        LookupResult before =
                Futures.await(context.region().lookUp(List.of(key), true)).get(0);
        Entry entry = before.entry();
        if (entry == null || !before.fresh()) {
            return;
        }
        if (matches(context, sampled.invoker, key, entry)) {
            context.listener().verified(true);
            return;
        }
        services.timers()
                .after(
                        grace,
                        () -> Futures.then(context.region().lookUp(List.of(key), false), (after, failure) -> {
                            Entry still = after.get(0).entry();
                            if (after.get(0).fresh() && still != null && still.isSameFill(entry)) {
                                context.listener().verified(false);
                                LOG.warn(
                                        context.spec()
                                                .message(
                                                        "the fresh value of key " + key
                                                                + " differs from what its fill returns, and is being"
                                                                + " repaired. Look for a read or a write that Samovar can't see, or a fill that uses the time."));
                                Futures.always(
                                        sampled.invalidation.mark(
                                                key.tenant(), Set.of(key.subject()), Set.of(key.subject())),
                                        () -> {});
                            }
                        }));
    }

    private boolean matches(CacheContext context, FillInvoker invoker, EntryKey key, Entry entry) {
        try (FillScope scope = context.openFillScope(key)) {
            try {
                return same.test(
                        entry.value(),
                        invoker.values(List.of(key), context.keys().callFor(key), stack -> {})
                                .get(0));
            } catch (Exception e) {
                // A fill may throw for a root that has gone unseen. Any other failure says nothing about the value.
                RootQueries roots = context.roots();
                if (entry.value() != null
                        && roots != null
                        && roots.existing(List.of(key.subject()), null).isEmpty()) {
                    return false;
                }
                throw Futures.rethrow(e);
            }
        }
    }
}
