package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Timers;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** One run of some flights. It ends once: with values, with a failure, or at the time limit. */
final class Attempt {
    private static final Logger LOG = Logger.getLogger(Attempt.class);

    private final Filler filler;
    private final Spec spec;
    private final Host host;
    private final Probe probe;
    private final Flights flights;
    private final Timers timers;
    private final Queues.@Nullable Job job;
    private final Thread thread = Thread.currentThread();
    private final long startedAt;
    private final Runnable cancelLimit;
    private final AtomicBoolean settled = new AtomicBoolean();
    private final List<Flight> all;
    private volatile List<Flight> filling = List.of();
    private boolean closed;

    Attempt(Filler filler, List<Flight> all, Queues.@Nullable Job job) {
        this.filler = filler;
        this.spec = filler.spec;
        this.host = filler.host;
        this.probe = filler.probe;
        this.flights = filler.flights;
        this.timers = filler.workshop.timers();
        this.startedAt = timers.nanos();
        this.all = all;
        this.job = job;
        this.cancelLimit = timers.after(filler.policy.fillLimit(), this::timeOut);
    }

    /** Starts an asynchronous fill of one flight, and closes this attempt when that ends. */
    void start(Flight flight) {
        filling = List.of(flight);
        Futures.then(filler.invoker.start(flight.key, flight.call), (value, failure) -> {
            if (failure == null) {
                land(Collections.singletonList(value), key -> keyHolds(key, flight.call));
            } else {
                fail(failure);
            }
            close();
        });
    }

    private static boolean keyHolds(EntryKey key, @Nullable Call call) {
        return call != null
                ? call.matchesKey().test(call.arguments())
                : key.variant() == null || key.variant().intact().getAsBoolean();
    }

    void fill(List<Flight> batch, boolean isolated, boolean storable) throws Exception {
        filling = batch;
        List<EntryKey> keys = batch.stream().map(flight -> flight.key).toList();
        List<@Nullable Object> values;
        Predicate<EntryKey> stores;
        try (Host.Scope scope = isolated ? filler.open(batch) : null) {
            Call call = batch.get(0).call;
            boolean loaded = true;
            if (call != null && isolated) {
                List<@Nullable Object> reloaded = host.reload(call.arguments());
                loaded = reloaded != null;
                call = reloaded == null ? call : new Call(call.body(), reloaded, call.matchesKey());
            }
            if (isolated && !(loaded && keyHolds(keys.get(0), call))) {
                settle(() -> releaseAnd(() -> flights.end(batch, i -> Outcome.NOTHING)));
                return;
            }
            batch.forEach(flight -> flight.begun = true);
            try {
                values = filler.invoker.values(keys, call, trail -> batch.forEach(flight -> flight.trail = trail));
            } finally {
                batch.forEach(flight -> flight.trail = null);
            }
            boolean holds = storable && keyHolds(keys.get(0), call);
            Set<Object> misspelt = misspelt(batch);
            stores = key -> holds && !misspelt.contains(key.subject());
            if (scope != null) {
                scope.succeed(keys, values);
            } else {
                host.loadLazyCollections(values);
            }
        }
        land(values, stores);
    }

    /**
     * A database that ignores case finds the root "tea" for the key "TEA", but commits would mark only "tea". Keys
     * that came from a mark are spelt right already.
     */
    private Set<Object> misspelt(List<Flight> batch) {
        if (!spec.isWarmer() || spec.keyType() != String.class) {
            return Set.of();
        }
        List<Object> asked = flights.select(batch, flight -> flight.markedAt == null).stream()
                .map(flight -> flight.key.subject())
                .toList();
        Set<Object> found = asked.isEmpty() ? Set.of() : host.roots(asked, null);
        Set<Object> unmatched = new HashSet<>(asked);
        unmatched.removeAll(found);
        boolean aliased = !unmatched.isEmpty()
                && !found.isEmpty()
                && !host.roots(List.copyOf(unmatched), null).isEmpty();
        return aliased ? unmatched : Set.of();
    }

    private void land(List<@Nullable Object> values, Predicate<EntryKey> stores) {
        settle(() -> {
            long now = timers.nanos();
            probe.filled(true, now - startedAt);
            List<CompletableFuture<Entry>> puts = new ArrayList<>();
            for (int i = 0; i < filling.size(); i++) {
                Flight flight = filling.get(i);
                Lease lease = requireNonNull(flight.lease);
                Object value = values.get(i);
                puts.add(
                        stores.test(flight.key)
                                ? lease.put(value, render(value))
                                : lease.release().thenApply(released -> new Entry(value, null, now)));
                if (flight.markedAt != null) {
                    probe.caughtUp(now - flight.markedAt);
                }
            }
            Futures.then(
                    Futures.list(puts),
                    (entries, failure) -> flights.end(
                            filling, i -> failure == null ? Outcome.of(entries.get(i)) : Outcome.failed(failure)));
        });
    }

    /** A value that can't be rendered still serves those who drink it. Whoever pours it gets the failure. */
    private Entry.@Nullable Rendered render(@Nullable Object value) {
        Function<@Nullable Object, Entry.Rendered> chosen = filler.renderer;
        try {
            return chosen == null ? null : chosen.apply(value);
        } catch (RuntimeException e) {
            LOG.debug(spec.message("rendering failed"), e);
            return null;
        }
    }

    void fail(Throwable failure) {
        settle(() -> {
            probe.filled(false, timers.nanos() - startedAt);
            if (filling.size() > 1) {
                // One key may be at fault, and the others' readers must not get its exception.
                releaseAnd(() -> flights.requeue(filling, true));
                return;
            }
            List<Flight> failed = filling.isEmpty() ? all : filling;
            List<Flight> owed = filler.failures.owed(failed, job != null);
            releaseAnd(() -> filler.failures.end(failed, owed, failure));
        });
    }

    private void timeOut() {
        settle(() -> {
            probe.filled(false, timers.nanos() - startedAt);
            synchronized (this) {
                if (job != null && !closed) {
                    thread.interrupt();
                    job.release();
                }
            }
            List<Flight> failed = filling.isEmpty() ? all : filling;
            releaseAnd(() -> filler.failures.end(
                    failed, filler.failures.owed(failed, false), filler.overdue(failed.get(0).key)));
        });
    }

    private void releaseAnd(Runnable then) {
        Futures.always(
                Futures.all(filling.stream()
                        .map(flight -> requireNonNull(flight.lease).release())
                        .toList()),
                then);
    }

    private void settle(Runnable ending) {
        if (settled.compareAndSet(false, true)) {
            cancelLimit.run();
            try {
                ending.run();
            } catch (RuntimeException | Error e) {
                flights.end(all, i -> Outcome.failed(e));
                LOG.error(spec.message("a fill could not be finished."), e);
            }
        }
    }

    synchronized void close() {
        closed = true;
        cancelLimit.run();
    }
}
