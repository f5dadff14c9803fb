package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.Shelf;
import dev.samovar.runtime.support.Futures;
import io.smallrye.mutiny.Uni;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Takes one definition's flights from their leases to the store. */
public final class Filler {
    private static final Logger LOG = Logger.getLogger(Filler.class);

    public final Spec spec;
    public final Policy policy;
    public final Shelf shelf;
    public final Host host;
    public final Probe probe;
    public final Workshop workshop;
    public final Invoker invoker;
    public final Flights flights;

    private final Failures failures;
    private volatile @Nullable Function<@Nullable Object, Entry.Rendered> renderer;

    public Filler(Spec spec, Policy policy, Shelf shelf, Host host, Probe probe, Workshop workshop) {
        this.spec = spec;
        this.policy = policy;
        this.shelf = shelf;
        this.host = host;
        this.probe = probe;
        this.workshop = workshop;
        this.invoker = new Invoker(spec, workshop.hook());
        this.flights = new Flights(spec, policy, workshop, this::work);
        this.failures = new Failures(this);
    }

    /** From now on each fill renders its value too. */
    public void renderWith(Function<@Nullable Object, Entry.Rendered> chosen) {
        if (renderer == null) {
            renderer = chosen;
        }
    }

    public void close() {
        flights.close();
    }

    private void work(Queues.Job job) {
        Attempt attempt = new Attempt(job.flights, job);
        try {
            List<Flight> filling = Futures.await(lease(flights.screen(job.flights, rejected(job.flights)), true));
            if (!filling.isEmpty()) {
                attempt.fill(filling, true, true);
            }
        } catch (Throwable e) {
            attempt.fail(e);
        } finally {
            attempt.close();
        }
    }

    /**
     * Runs a flight on the thread of the caller whose turn it is. Inside a transaction it stays there, because a second
     * connection might never come, and the value is stored only if that transaction can't have coloured it.
     */
    public void fillInCaller(Flight flight) {
        Attempt attempt = new Attempt(List.of(flight), null);
        try {
            List<Flight> filling = Futures.await(lease(flights.screen(List.of(flight), Set.of()), false));
            if (!filling.isEmpty()) {
                boolean isolated = !host.inTransaction();
                attempt.fill(filling, isolated, isolated || !spec.dependsOnEntities());
            }
        } catch (Throwable e) {
            attempt.fail(e);
        } finally {
            attempt.close();
        }
    }

    /** Runs an asynchronous flight without blocking; {@code caller} resumes in the caller's context. */
    public void fillInCaller(Flight flight, Function<CompletableFuture<List<Flight>>, Uni<List<Flight>>> caller) {
        Attempt attempt = new Attempt(List.of(flight), null);
        caller.apply(lease(flights.screen(List.of(flight), Set.of()), false))
                .subscribe()
                .with(
                        filling -> {
                            if (filling.isEmpty()) {
                                attempt.close();
                                return;
                            }
                            attempt.filling = filling;
                            Futures.then(invoker.start(flight.key, flight.call), (value, failure) -> {
                                if (failure == null) {
                                    attempt.land(Collections.singletonList(value), key -> keyHolds(flight.call));
                                } else {
                                    attempt.fail(failure);
                                }
                                attempt.close();
                            });
                        },
                        attempt::fail);
    }

    private static boolean keyHolds(@Nullable Call call) {
        return call == null || call.matchesKey().test(call.arguments());
    }

    private Set<Flight> rejected(List<Flight> batch) {
        List<Flight> doubtful =
                spec.isWarmer() ? flights.select(batch, flight -> flight.screened && flight.lease == null) : List.of();
        return doubtful.isEmpty() ? Set.of() : withoutRoot(doubtful, spec.filter);
    }

    /** If the question fails, the fill goes ahead, and meets the same trouble or none. */
    Set<Flight> withoutRoot(List<Flight> batch, @Nullable Predicate<Object> filter) {
        try (Host.Scope scope = open(batch)) {
            Set<Object> roots = host.roots(
                    batch.stream().map(flight -> flight.key.subject()).toList(), filter);
            return batch.stream()
                    .filter(flight -> !roots.contains(flight.key.subject()))
                    .collect(Collectors.toSet());
        } catch (RuntimeException e) {
            failures.screeningFailed(batch.get(0), filter != null, e);
            return Set.of();
        }
    }

    private Host.Scope open(List<Flight> batch) {
        return host.open(batch.get(0).key.tenant(), waiting -> batch.forEach(flight -> flight.starved = waiting));
    }

    private CompletableFuture<List<Flight>> lease(List<Flight> batch, boolean exclusive) {
        List<Flight> first =
                batch.stream().filter(flight -> flight.refused == null).toList();
        List<Flight> again =
                batch.stream().filter(flight -> flight.refused != null).toList();
        return shelf.lease(first.stream().map(flight -> flight.key).toList(), exclusive)
                .thenCombine(
                        Futures.list(again.stream()
                                .map(flight -> requireNonNull(flight.refused).retry())
                                .toList()),
                        (some, others) -> flights.leased(
                                Stream.concat(first.stream(), again.stream()).toList(),
                                Stream.concat(some.stream(), others.stream()).toList()));
    }

    /** One run of some flights. It ends once: with values, with a failure, or at the time limit. */
    private final class Attempt {
        private final Queues.@Nullable Job job;
        private final Thread thread = Thread.currentThread();
        private final long startedAt = workshop.timers().nanos();
        private final Runnable cancelLimit;
        private final AtomicBoolean settled = new AtomicBoolean();
        private final List<Flight> all;
        private volatile List<Flight> filling = List.of();
        private boolean closed;

        Attempt(List<Flight> all, Queues.@Nullable Job job) {
            this.all = all;
            this.job = job;
            this.cancelLimit = workshop.timers().after(policy.fillLimit(), this::timeOut);
        }

        void fill(List<Flight> batch, boolean isolated, boolean storable) throws Exception {
            filling = batch;
            List<EntryKey> keys = batch.stream().map(flight -> flight.key).toList();
            List<@Nullable Object> values;
            Predicate<EntryKey> stores;
            try (Host.Scope scope = isolated ? open(batch) : null) {
                Call call = batch.get(0).call;
                if (call != null && isolated) {
                    List<@Nullable Object> reloaded = host.reload(call.arguments());
                    call = reloaded == null ? null : new Call(call.body(), reloaded, call.matchesKey());
                    if (call == null || !keyHolds(call)) {
                        settle(() -> releaseAnd(() -> flights.end(batch, i -> Outcome.NOTHING)));
                        return;
                    }
                }
                try {
                    values = invoker.values(keys, call, trail -> batch.forEach(flight -> flight.trail = trail));
                } finally {
                    batch.forEach(flight -> flight.trail = null);
                }
                boolean holds = storable && keyHolds(call);
                Set<Object> misspelt = misspelt(batch);
                stores = key -> holds && !misspelt.contains(key.subject());
                if (scope != null) {
                    scope.succeed(keys);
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

        void land(List<@Nullable Object> values, Predicate<EntryKey> stores) {
            settle(() -> {
                long now = workshop.timers().nanos();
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
            Function<@Nullable Object, Entry.Rendered> chosen = renderer;
            try {
                return chosen == null ? null : chosen.apply(value);
            } catch (RuntimeException e) {
                LOG.debug(spec.says("rendering failed"), e);
                return null;
            }
        }

        void fail(Throwable failure) {
            settle(() -> {
                probe.filled(false, workshop.timers().nanos() - startedAt);
                if (filling.size() > 1) {
                    // One key may be at fault, and the others' readers must not get its exception.
                    releaseAnd(() -> flights.requeue(filling, true));
                    return;
                }
                List<Flight> failed = filling.isEmpty() ? all : filling;
                List<Flight> owed = failures.owed(failed, job != null);
                releaseAnd(() -> failures.end(failed, owed, failure));
            });
        }

        private void timeOut() {
            settle(() -> {
                probe.filled(false, workshop.timers().nanos() - startedAt);
                synchronized (this) {
                    if (job != null && !closed) {
                        thread.interrupt();
                        job.release();
                    }
                }
                List<Flight> failed = filling.isEmpty() ? all : filling;
                releaseAnd(() -> failures.end(failed, failures.owed(failed, false), overdue(failed.get(0).key)));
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
                    LOG.error(spec.says("a fill could not be finished."), e);
                }
            }
        }

        synchronized void close() {
            closed = true;
            cancelLimit.run();
        }
    }

    public SamovarException overdue(EntryKey key) {
        return spec.fault("the fill of key " + key + " didn't end within "
                + policy.fillLimit().toMillis()
                + " ms. Make it faster, or raise quarkus.samovar.fill-limit or its queue's concurrency.");
    }
}
