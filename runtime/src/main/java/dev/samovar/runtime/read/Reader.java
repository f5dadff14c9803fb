package dev.samovar.runtime.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.fill.Call;
import dev.samovar.runtime.fill.Filler;
import dev.samovar.runtime.fill.Host;
import dev.samovar.runtime.fill.Trail;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import dev.samovar.runtime.support.Threads;
import io.smallrye.mutiny.Uni;
import io.smallrye.mutiny.infrastructure.Infrastructure;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads one definition's entries, blocking or not. */
final class Reader {
    private final Filler filler;
    private final Spec spec;
    private final Host host;

    Reader(Filler filler) {
        this.filler = filler;
        this.spec = filler.spec;
        this.host = filler.host;
    }

    /** Whether a value from the store would be wrong for this caller, and the caller's value wrong for the store. */
    private boolean bypasses(@Nullable Call call) {
        Trail trail = Trail.current();
        if ((spec.isWarmer() && trail != null && trail.tracksEntities()) || host.callerSeesAllTenants()) {
            return true;
        }
        if (!host.inTransaction()) {
            return false;
        }
        return !filler.policy.enabled()
                || host.callerChangedDependency()
                || (call != null
                        && (spec.inCaller || host.holdsEntity(call.arguments()))
                        && host.callerChangedAnything());
    }

    Served read(EntryKey key, @Nullable Call call, boolean forValue) {
        if (bypasses(call)) {
            return counted(runHere(List.of(key), call).get(0));
        }
        Entry entry = filler.region.peek(key);
        return counted(
                entry != null
                        ? Served.of(entry, Probe.Read.HIT)
                        : fetch(List.of(key), Collections.singletonList(call), forValue)
                                .get(0));
    }

    List<Served> readAll(List<EntryKey> keys, List<@Nullable Call> calls) {
        if (keys.isEmpty()) {
            return List.of();
        }
        if (spec.inCaller || (!spec.isWarmer() && host.inTransaction())) {
            return IntStream.range(0, keys.size())
                    .mapToObj(i -> read(keys.get(i), calls.get(i), true))
                    .toList();
        }
        if (bypasses(null)) {
            return runHere(keys, null).stream().map(this::counted).toList();
        }
        Served[] results = new Served[keys.size()];
        List<Integer> missing = new ArrayList<>();
        for (int i = 0; i < results.length; i++) {
            Entry entry = filler.region.peek(keys.get(i));
            if (entry == null) {
                missing.add(i);
            } else {
                results[i] = Served.of(entry, Probe.Read.HIT);
            }
        }
        for (List<Integer> chunk : Lists.chunks(missing, filler.policy.batchSize())) {
            List<Served> fetched = fetch(
                    chunk.stream().map(keys::get).toList(),
                    chunk.stream().map(calls::get).toList(),
                    true);
            IntStream.range(0, chunk.size()).forEach(i -> results[chunk.get(i)] = fetched.get(i));
        }
        return Arrays.stream(results).map(this::counted).toList();
    }

    private Served counted(Served served) {
        filler.probe.read(served.how());
        return served;
    }

    private List<Served> fetch(List<EntryKey> keys, List<@Nullable Call> calls, boolean forValue) {
        long arrival = filler.flights.ticket();
        List<LookupResult> looks = await(filler.region.lookUp(keys, forValue));
        Served[] results = new Served[keys.size()];
        Map<Integer, Wait> waits = new LinkedHashMap<>();
        for (int i = 0; i < results.length; i++) {
            LookupResult look = looks.get(i);
            if (look.fresh()) {
                results[i] = Served.of(requireNonNull(look.entry()), Probe.Read.HIT);
            } else if (!Threads.mayBlock() && (spec.inCaller || look.entry() == null)) {
                throw wouldBlock();
            } else {
                waits.put(i, new Wait(filler, keys.get(i), calls.get(i), look, arrival, forValue));
            }
        }
        if (waits.isEmpty()) {
            return Arrays.asList(results);
        }
        filler.flights.join(waits.values().stream().map(wait -> wait.waiter).toList());
        boolean holdsConnection = host.inTransaction() || Trail.current() != null;
        waits.values().forEach(wait -> wait.start(holdsConnection));
        waits.forEach((i, wait) -> results[i] = finish(wait));

        List<Integer> left = waits.keySet().stream()
                .filter(i -> results[i] == Served.RUN_YOURSELF)
                .toList();
        for (List<Integer> chunk : Lists.chunks(left, spec.isWarmer() ? filler.policy.batchSize() : 1)) {
            List<Served> own = runHere(chunk.stream().map(keys::get).toList(), calls.get(chunk.get(0)));
            IntStream.range(0, chunk.size()).forEach(i -> results[chunk.get(i)] = own.get(i));
        }
        return Arrays.asList(results);
    }

    private Served finish(Wait wait) {
        Trail trail = Trail.current();
        try {
            if (trail != null) {
                trail.await(spec, wait.waiter);
            }
            if (spec.inCaller) {
                await(CompletableFuture.anyOf(wait.waiter.turn, wait.served));
                if (wait.waiter.turn.isDone()) {
                    if (trail != null) {
                        trail.await(spec, null);
                    }
                    filler.fillInCaller(wait.waiter.turn.join());
                }
            }
            return await(wait.served);
        } finally {
            if (!wait.served.isDone()) {
                filler.flights.abandon(wait.waiter);
            }
            if (trail != null) {
                trail.await(spec, null);
            }
        }
    }

    <T> T await(CompletableFuture<T> future) {
        if (!future.isDone() && !Threads.mayBlock()) {
            throw wouldBlock();
        }
        return Futures.await(future);
    }

    private SamovarException wouldBlock() {
        return spec.fault(
                "this read would have to wait on an event loop. Use drinkAsync, or call it from a worker thread.");
    }

    /** Runs the fill in the caller's own transaction, and stores nothing. */
    private List<Served> runHere(List<EntryKey> keys, @Nullable Call call) {
        List<Served> results = new ArrayList<>();
        for (List<EntryKey> batch :
                Lists.chunks(keys, spec.shape == Spec.Shape.BATCH ? filler.policy.batchSize() : 1)) {
            try {
                List<@Nullable Object> values = filler.invoker.values(batch, call, trail -> {});
                host.loadLazyCollections(values);
                values.forEach(value -> results.add(unstored(value)));
            } catch (Exception e) {
                results.addAll(Collections.nCopies(batch.size(), Served.failed(e)));
            }
        }
        return results;
    }

    private Served unstored(@Nullable Object value) {
        return Served.of(new Entry(value, null, filler.workshop.timers().nanos()), Probe.Read.BYPASS);
    }

    /** Call it on the subscriber's thread. */
    Uni<Served> readAsync(EntryKey key, @Nullable Call call, boolean forValue) {
        if (Threads.mayBlock()
                && (Trail.current() != null || host.inTransaction() || (spec.inCaller && !spec.isAsync()))) {
            return Uni.createFrom().item(read(key, call, forValue));
        }
        if (bypasses(call)) {
            return runAsync(key, call).map(this::counted);
        }
        Entry entry = filler.region.peek(key);
        if (entry != null) {
            return Uni.createFrom().item(counted(Served.of(entry, Probe.Read.HIT)));
        }
        Context caller = Vertx.currentContext();
        if (spec.inCaller && !spec.isAsync()) {
            return onWorker(() -> read(key, call, forValue), caller);
        }
        long arrival = filler.flights.ticket();
        // A fill's transaction follows its Uni to an event loop, and that fill holds a worker.
        boolean holdsConnection = host.inTransaction();
        CompletableFuture<List<LookupResult>> looking = filler.region.lookUp(List.of(key), forValue);
        return resume(looking, caller)
                .chain(looks -> {
                    LookupResult look = looks.get(0);
                    if (look.fresh()) {
                        return Uni.createFrom().item(Served.of(requireNonNull(look.entry()), Probe.Read.HIT));
                    }
                    Wait wait = new Wait(filler, key, call, look, arrival, forValue);
                    filler.flights.join(List.of(wait.waiter));
                    wait.start(holdsConnection);
                    if (spec.inCaller) {
                        // Subscribed apart, so that the fill runs for the others even if this caller cancels.
                        resume(wait.waiter.turn, caller)
                                .subscribe()
                                .with(flight -> filler.fillInCaller(flight, leased -> resume(leased, caller)));
                    }
                    return resume(wait.served, caller)
                            .chain(served -> served == Served.RUN_YOURSELF
                                    ? runAsync(key, call)
                                    : Uni.createFrom().item(served));
                })
                .map(this::counted);
    }

    private Uni<Served> runAsync(EntryKey key, @Nullable Call call) {
        Context caller = Vertx.currentContext();
        if (!spec.isAsync()) {
            return onWorker(() -> runHere(List.of(key), call).get(0), caller);
        }
        return resume(
                filler.invoker
                        .start(key, call)
                        .toCompletableFuture()
                        .handle((value, failure) ->
                                failure == null ? unstored(value) : Served.failed(Futures.unwrap(failure))),
                caller);
    }

    private static Uni<Served> onWorker(Supplier<Served> blocking, @Nullable Context caller) {
        Uni<Served> result = Uni.createFrom().item(blocking).runSubscriptionOn(Infrastructure.getDefaultWorkerPool());
        return caller == null ? result : result.emitOn(on(caller));
    }

    /** The future's result on the caller's context. The future is shared, so cancelling doesn't reach it. */
    private static <T> Uni<T> resume(CompletableFuture<T> future, @Nullable Context caller) {
        if (future.isDone()) {
            return Uni.createFrom().completionStage(future);
        }
        Uni<T> result = Uni.createFrom().completionStage(future::copy);
        // Without a context, the subscriber's code must still not run on a timer, a worker or Redis's event loop.
        return result.emitOn(caller != null ? on(caller) : Infrastructure.getDefaultExecutor());
    }

    private static Executor on(Context caller) {
        return task -> caller.runOnContext(ignored -> task.run());
    }
}
