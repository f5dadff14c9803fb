package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.support.Futures;
import io.smallrye.mutiny.Uni;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Takes one definition's flights from their leases to the store. */
public final class Filler {

    public final Spec spec;
    public final Policy policy;
    public final CacheRegion region;
    public final Host host;
    public final Probe probe;
    public final Workshop workshop;
    public final Invoker invoker;
    public final Flights flights;

    final Failures failures;
    volatile @Nullable Function<@Nullable Object, Entry.Rendered> renderer;

    public Filler(Spec spec, Policy policy, CacheRegion region, Host host, Probe probe, Workshop workshop) {
        this.spec = spec;
        this.policy = policy;
        this.region = region;
        this.host = host;
        this.probe = probe;
        this.workshop = workshop;
        this.invoker = new Invoker(spec, workshop.hook());
        this.flights = new Flights(spec, policy, workshop, job -> run(job.flights, job));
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

    /**
     * Runs a flight on the thread of the caller whose turn it is. Inside a transaction it stays there, because a second
     * connection might never come, and the value is stored only if that transaction can't have coloured it.
     */
    public void fillInCaller(Flight flight) {
        run(List.of(flight), null);
    }

    /** @param job null in a caller, who neither screens the flights nor stands back for another node */
    private void run(List<Flight> batch, Queues.@Nullable Job job) {
        Attempt attempt = new Attempt(this, batch, job);
        boolean inWorker = job != null;
        try {
            List<Flight> filling =
                    Futures.await(lease(flights.screen(batch, inWorker ? rejected(batch) : Set.of()), inWorker));
            if (!filling.isEmpty()) {
                boolean isolated = inWorker || !host.inTransaction();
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
        Attempt attempt = new Attempt(this, List.of(flight), null);
        caller.apply(lease(flights.screen(List.of(flight), Set.of()), false))
                .subscribe()
                .with(
                        filling -> {
                            if (filling.isEmpty()) {
                                attempt.close();
                            } else {
                                attempt.start(flight);
                            }
                        },
                        attempt::fail);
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

    Host.Scope open(List<Flight> batch) {
        return host.open(batch.get(0).key.tenant(), waiting -> batch.forEach(flight -> flight.starved = waiting));
    }

    private CompletableFuture<List<Flight>> lease(List<Flight> batch, boolean exclusive) {
        List<Flight> first =
                batch.stream().filter(flight -> flight.refused == null).toList();
        List<Flight> again =
                batch.stream().filter(flight -> flight.refused != null).toList();
        return region.lease(first.stream().map(flight -> flight.key).toList(), exclusive)
                .thenCombine(
                        Futures.list(again.stream()
                                .map(flight -> requireNonNull(flight.refused).retry())
                                .toList()),
                        (some, others) -> flights.leased(
                                Stream.concat(first.stream(), again.stream()).toList(),
                                Stream.concat(some.stream(), others.stream()).toList()));
    }

    public SamovarException overdue(EntryKey key) {
        return spec.fault("the fill of key " + key + " didn't end within "
                + policy.fillLimit().toMillis()
                + " ms. Make it faster, or raise quarkus.samovar.fill-limit or its queue's concurrency.");
    }
}
