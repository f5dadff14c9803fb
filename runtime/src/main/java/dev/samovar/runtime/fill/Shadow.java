package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.EntryKey;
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
public final class Shadow {
    private static final Logger LOG = Logger.getLogger(Shadow.class);

    private static final class Sampled {
        final Filler filler;
        final Marker marker;
        Iterator<EntryKey> keys = Collections.emptyIterator();

        Sampled(Filler filler, Marker marker) {
            this.filler = filler;
            this.marker = marker;
        }
    }

    private final Workshop workshop;
    private final Duration interval;
    private final Duration grace;
    private final BiPredicate<@Nullable Object, @Nullable Object> same;
    private final Queue<Sampled> turns = new ConcurrentLinkedQueue<>();

    public Shadow(
            Workshop workshop,
            Duration interval,
            Duration grace,
            BiPredicate<@Nullable Object, @Nullable Object> same) {
        this.workshop = workshop;
        this.interval = interval;
        this.grace = grace;
        this.same = same;
        later();
    }

    public void add(Filler filler, Marker marker) {
        turns.add(new Sampled(filler, marker));
    }

    private void later() {
        workshop.timers()
                .after(
                        interval,
                        () -> Futures.then(workshop.chore(this::verifyNext), (verified, failure) -> {
                            if (failure != null) {
                                LOG.debug("A shadow fill failed", failure);
                            }
                            if (!workshop.queues().isClosing()) {
                                later();
                            }
                        }));
    }

    private boolean verifyNext() {
        for (int left = turns.size(); left > 0; left--) {
            Sampled sampled = turns.remove();
            turns.add(sampled);
            if (!sampled.keys.hasNext()) {
                sampled.keys = sampled.filler.region.cached();
            }
            if (sampled.keys.hasNext()) {
                verify(sampled, sampled.keys.next());
                return true;
            }
        }
        return false;
    }

    private void verify(Sampled sampled, EntryKey key) {
        Filler filler = sampled.filler;
        LookupResult before =
                Futures.await(filler.region.lookUp(List.of(key), true)).get(0);
        Entry entry = before.entry();
        if (entry == null || !before.fresh()) {
            return;
        }
        if (matches(filler, key, entry)) {
            filler.probe.verified(true);
            return;
        }
        workshop.timers()
                .after(
                        grace,
                        () -> Futures.then(filler.region.lookUp(List.of(key), false), (after, failure) -> {
                            Entry still = after.get(0).entry();
                            if (after.get(0).fresh() && still != null && still.isSameFill(entry)) {
                                filler.probe.verified(false);
                                LOG.warn(
                                        filler.spec.message(
                                                "the fresh value of key " + key
                                                        + " differs from what its fill returns, and is being"
                                                        + " repaired. Look for a missing deps path, a write that Hibernate can't see, or a fill that uses the time."));
                                Futures.always(
                                        sampled.marker.mark(key.tenant(), Set.of(key.subject()), Set.of(key.subject())),
                                        () -> {});
                            }
                        }));
    }

    private boolean matches(Filler filler, EntryKey key, Entry entry) {
        try (Host.Scope scope = filler.host.open(key.tenant(), waiting -> {})) {
            try {
                return same.test(
                        entry.value(),
                        filler.invoker.values(List.of(key), null, trail -> {}).get(0));
            } catch (Exception e) {
                // A fill may throw for a root that has gone unseen. Any other failure says nothing about the value.
                if (entry.value() != null
                        && filler.host.roots(List.of(key.subject()), null).isEmpty()) {
                    return false;
                }
                throw Futures.rethrow(e);
            }
        }
    }
}
