package dev.samovar.runtime.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.MethodSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.CallerTransaction;
import dev.samovar.runtime.fill.FillInvoker;
import dev.samovar.runtime.fill.FillRunner;
import dev.samovar.runtime.fill.check.FillDependencies;
import dev.samovar.runtime.fill.queue.FillStack;
import dev.samovar.runtime.fill.queue.SingleFlight;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.MethodCall;
import dev.samovar.runtime.reads.ReadRecorder;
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
final class CacheReader {
    private final CacheContext context;
    private final SingleFlight flights;
    private final FillRunner runner;
    private final FillInvoker invoker;
    private final CacheSpec spec;
    private final CallerTransaction caller;
    private final boolean learns;
    /** Whether a fill needs its caller's thread, and blocks it. */
    private final boolean blocksCaller;

    CacheReader(CacheContext context, FillRunner runner) {
        this.context = context;
        this.runner = runner;
        this.flights = runner.flights();
        this.invoker = runner.invoker();
        this.spec = context.spec();
        this.caller = context.caller();
        this.learns = spec.learns();
        this.blocksCaller = spec.runsInCaller() && (!spec.isAsync() || spec.isKeptWarm());
    }

    /** Whether the caller must run the fill itself and store nothing, as when its transaction has changed what the fill reads. */
    private boolean bypasses(@Nullable MethodCall call) {
        FillStack stack = FillStack.current();
        if ((spec.isKeptWarm() && stack != null && stack.tracksEntities())
                || caller.seesAllTenants()
                || (spec.guardsCaller()
                        && (!context.policy().enabled() || context.keys().excludesCaller()))) {
            return true;
        }
        if (!caller.isActive()) {
            return false;
        }
        return !context.policy().enabled()
                || spec.isEndpoint()
                || caller.changedDependency()
                || (call != null
                        && (spec.runsInCaller() || context.entities().holdsEntity(call.arguments()))
                        && caller.changedAnything());
    }

    /** Whether a fresh entry whose key holds no entity is right for the caller's transaction. */
    boolean mayHitInTransaction() {
        return !spec.runsInCaller() && !context.dependencies().mayLag() && caller.mayUseFreshEntry();
    }

    ReadResult read(EntryKey key, @Nullable MethodCall call, boolean forValue) {
        Object dependencies = dependenciesInTransaction();
        if (bypasses(call)) {
            return counted(runHere(List.of(key), call).get(0));
        }
        Entry entry = peek(key);
        ReadResult result = entry != null
                ? ReadResult.of(entry, CacheListener.Read.HIT)
                : fetch(List.of(key), Collections.singletonList(call), forValue).get(0);
        return counted(
                dependencies != null && mayLackOwnWrites(dependencies, List.of(result))
                        ? runHere(List.of(key), call).get(0)
                        : result);
    }

    @Nullable
    Entry peek(EntryKey key) {
        Entry entry = context.region().peek(key);
        if (entry != null) {
            context.repeated().add(key);
        }
        return entry;
    }

    private LookupResult noted(EntryKey key, LookupResult lookup) {
        if (lookup.entry() != null) {
            context.repeated().add(key);
        }
        return lookup;
    }

    /** Returns null unless what is learned during this read could matter to the caller's transaction. */
    private @Nullable Object dependenciesInTransaction() {
        return learns && caller.isActive() ? context.dependencies().version() : null;
    }

    /** Whether the caller has changed something that the values rest on, although that wasn't known when the read began. */
    private boolean mayLackOwnWrites(Object dependenciesBefore, List<ReadResult> results) {
        boolean provisional = false;
        for (ReadResult result : results) {
            provisional |= result.provisional();
        }
        FillDependencies dependencies = context.dependencies();
        if ((provisional || dependencies.mayLag()) && caller.changedAnything()) {
            if (provisional) {
                return true;
            }
            await(dependencies.catchUp());
        }
        return dependencies.version() != dependenciesBefore && caller.changedDependency();
    }

    List<ReadResult> readAll(List<EntryKey> keys, List<@Nullable MethodCall> calls) {
        if (keys.isEmpty()) {
            return List.of();
        }
        if (spec.runsInCaller() || (spec instanceof MethodSpec && caller.isActive())) {
            return IntStream.range(0, keys.size())
                    .mapToObj(i -> read(keys.get(i), calls.get(i), true))
                    .toList();
        }
        Object dependencies = dependenciesInTransaction();
        if (bypasses(null)) {
            return runHere(keys, null).stream().map(this::counted).toList();
        }
        ReadResult[] results = new ReadResult[keys.size()];
        List<Integer> missing = new ArrayList<>();
        for (int i = 0; i < results.length; i++) {
            Entry entry = peek(keys.get(i));
            if (entry == null) {
                missing.add(i);
            } else {
                results[i] = ReadResult.of(entry, CacheListener.Read.HIT);
            }
        }
        for (List<Integer> chunk : Lists.chunks(missing, context.policy().batchSize())) {
            List<ReadResult> fetched = fetch(
                    chunk.stream().map(keys::get).toList(),
                    chunk.stream().map(calls::get).toList(),
                    true);
            IntStream.range(0, chunk.size()).forEach(i -> results[chunk.get(i)] = fetched.get(i));
        }
        List<ReadResult> all = Arrays.asList(results);
        return (dependencies != null && mayLackOwnWrites(dependencies, all) ? runHere(keys, null) : all)
                .stream().map(this::counted).toList();
    }

    private ReadResult counted(ReadResult served) {
        context.listener().read(served.how());
        if (!spec.isKeptWarm() && served.how() != CacheListener.Read.BYPASS) {
            tellOuterFill(served);
        }
        return served;
    }

    /** A warmer's value that holds a cached result stays fresh no longer than that result. */
    private void tellOuterFill(ReadResult served) {
        ReadRecorder outer = ReadRecorder.current();
        Entry entry = served.entry();
        if (outer != null) {
            outer.addCachedResult(
                    spec.name(),
                    entry == null || served.how() == CacheListener.Read.STALE
                            ? context.timers().nanos()
                            : entry.filledAt() + context.policy().freshFor().toNanos());
        }
    }

    private List<ReadResult> fetch(List<EntryKey> keys, List<@Nullable MethodCall> calls, boolean forValue) {
        long arrival = flights.ticket();
        List<LookupResult> lookups = await(context.region().lookUp(keys, forValue));
        ReadResult[] results = new ReadResult[keys.size()];
        Map<Integer, PendingRead> waits = new LinkedHashMap<>();
        for (int i = 0; i < results.length; i++) {
            LookupResult lookup = noted(keys.get(i), lookups.get(i));
            if (lookup.fresh()) {
                results[i] = ReadResult.of(requireNonNull(lookup.entry()), CacheListener.Read.HIT);
            } else if (!Threads.mayBlock() && (spec.runsInCaller() || lookup.entry() == null)) {
                throw wouldBlock();
            } else {
                waits.put(i, new PendingRead(context, flights, keys.get(i), calls.get(i), lookup, arrival, forValue));
            }
        }
        if (waits.isEmpty()) {
            return Arrays.asList(results);
        }
        flights.join(waits.values().stream().map(wait -> wait.waiter()).toList());
        boolean holdsConnection = caller.isActive() || FillStack.current() != null;
        // A caller that a worker may be waiting for runs the fill itself if none is free.
        boolean mayTakeOver = holdsConnection
                && waits.size() == 1
                && !spec.runsInCaller()
                && Threads.mayBlock()
                && !(caller.isActive() && (spec.dependsOnEntities() || caller.changedAnything()));
        waits.values().forEach(wait -> wait.start(holdsConnection, mayTakeOver));
        waits.forEach((i, wait) -> results[i] = finish(wait));

        List<Integer> left = waits.keySet().stream()
                .filter(i -> results[i] == ReadResult.RUN_YOURSELF)
                .toList();
        for (List<Integer> chunk :
                Lists.chunks(left, spec instanceof WarmerSpec ? context.policy().batchSize() : 1)) {
            List<ReadResult> own = runHere(chunk.stream().map(keys::get).toList(), calls.get(chunk.get(0)));
            IntStream.range(0, chunk.size()).forEach(i -> results[chunk.get(i)] = own.get(i));
        }
        return Arrays.asList(results);
    }

    private ReadResult finish(PendingRead wait) {
        FillStack stack = FillStack.current();
        try {
            if (stack != null) {
                stack.await(spec, wait.waiter());
            }
            if (spec.runsInCaller() || wait.waiter().turn().isDone()) {
                await(CompletableFuture.anyOf(wait.waiter().turn(), wait.result()));
                if (wait.waiter().turn().isDone()) {
                    if (stack != null) {
                        stack.await(spec, null);
                    }
                    runner.fillInCaller(wait.waiter().turn().join());
                }
            }
            return await(wait.result());
        } finally {
            if (!wait.result().isDone()) {
                flights.abandon(wait.waiter());
            }
            if (stack != null) {
                stack.await(spec, null);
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

    /** Runs the fill in the caller's own transaction, and stores nothing. An endpoint gives null, and its handler runs the method. */
    private List<ReadResult> runHere(List<EntryKey> keys, @Nullable MethodCall call) {
        if (spec.isEndpoint()) {
            return List.of(unstored(null));
        }
        List<ReadResult> results = new ArrayList<>();
        for (List<EntryKey> batch : Lists.chunks(
                keys, spec.shape() == FillShape.BATCH ? context.policy().batchSize() : 1)) {
            try {
                List<@Nullable Object> values = invoker.values(batch, call, stack -> {});
                context.entities().loadLazyCollections(values);
                values.forEach(value -> results.add(unstored(value)));
            } catch (Exception e) {
                results.addAll(Collections.nCopies(batch.size(), ReadResult.failed(e)));
            }
        }
        return results;
    }

    private ReadResult unstored(@Nullable Object value) {
        return ReadResult.of(new Entry(value, null, context.timers().nanos()), CacheListener.Read.BYPASS);
    }

    /** Call it on the subscriber's thread. */
    Uni<ReadResult> readAsync(EntryKey key, @Nullable MethodCall call, boolean forValue) {
        if (Threads.mayBlock() && (FillStack.current() != null || caller.isActive() || blocksCaller)) {
            return Uni.createFrom().item(read(key, call, forValue));
        }
        if (bypasses(call)) {
            return runAsync(key, call).map(this::counted);
        }
        Entry entry = peek(key);
        if (entry != null) {
            return Uni.createFrom().item(counted(ReadResult.of(entry, CacheListener.Read.HIT)));
        }
        Context origin = Vertx.currentContext();
        if (blocksCaller) {
            return onWorker(() -> read(key, call, forValue), origin);
        }
        long arrival = flights.ticket();
        // A fill's context follows its Uni to an event loop, and that fill holds a worker.
        boolean holdsConnection = caller.isActive() || FillStack.current() != null;
        CompletableFuture<List<LookupResult>> looking = context.region().lookUp(List.of(key), forValue);
        return resume(looking, origin)
                .chain(lookups -> {
                    LookupResult lookup = noted(key, lookups.get(0));
                    if (lookup.fresh()) {
                        return Uni.createFrom()
                                .item(ReadResult.of(requireNonNull(lookup.entry()), CacheListener.Read.HIT));
                    }
                    PendingRead wait = new PendingRead(context, flights, key, call, lookup, arrival, forValue);
                    flights.join(List.of(wait.waiter()));
                    wait.start(holdsConnection, false);
                    if (spec.runsInCaller()) {
                        // Subscribed apart, so that the fill runs for the others even if this caller cancels.
                        resume(wait.waiter().turn(), origin)
                                .subscribe()
                                .with(fill -> runner.fillInCaller(fill, leased -> resume(leased, origin)));
                    }
                    return resume(wait.result(), origin)
                            .chain(served -> served == ReadResult.RUN_YOURSELF
                                    ? runAsync(key, call)
                                    : Uni.createFrom().item(served));
                })
                .map(this::counted);
    }

    private Uni<ReadResult> runAsync(EntryKey key, @Nullable MethodCall call) {
        Context origin = Vertx.currentContext();
        if (!spec.isAsync()) {
            return onWorker(() -> runHere(List.of(key), call).get(0), origin);
        }
        return resume(
                invoker.start(key, call)
                        .toCompletableFuture()
                        .handle((value, failure) ->
                                failure == null ? unstored(value) : ReadResult.failed(Futures.unwrap(failure))),
                origin);
    }

    private static Uni<ReadResult> onWorker(Supplier<ReadResult> blocking, @Nullable Context origin) {
        Uni<ReadResult> result =
                Uni.createFrom().item(blocking).runSubscriptionOn(Infrastructure.getDefaultWorkerPool());
        return origin == null ? result : result.emitOn(on(origin));
    }

    /** The future's result on the caller's context. The future is shared, so cancelling doesn't reach it. */
    private static <T> Uni<T> resume(CompletableFuture<T> future, @Nullable Context origin) {
        if (future.isDone()) {
            return Uni.createFrom().completionStage(future);
        }
        Uni<T> result = Uni.createFrom().completionStage(future::copy);
        // Without a context, the subscriber's code must still not run on a timer, a worker or Redis's event loop.
        return result.emitOn(origin != null ? on(origin) : Infrastructure.getDefaultExecutor());
    }

    private static Executor on(Context origin) {
        return task -> origin.runOnContext(ignored -> task.run());
    }
}
