package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.BeanHooks;
import dev.samovar.runtime.capture.CallerThread;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.NoKeyException;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import dev.samovar.runtime.support.Threads;
import dev.samovar.runtime.support.Timers;
import io.smallrye.mutiny.Uni;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads one definition's values for callers that may block. {@link AsyncRead} takes the same steps for those that may not. */
public final class CacheReader {
    /** A reader joins so many fills that come to nothing before it runs its own. */
    static final int MAX_JOINS = 3;

    final CacheContext context;
    final CallerFills fills;
    private final CacheSpec spec;
    private final Timers timers;
    private final boolean hasTenants;
    /** Whether an asynchronous method has been seen to block, so that it needs a worker. */
    volatile boolean blocks;

    public CacheReader(CacheContext context) {
        this.context = context;
        this.spec = context.spec;
        this.timers = context.services.timers();
        this.fills = new CallerFills(context);
        this.hasTenants = context.services.orm().tenants().exist();
        this.blocks = !spec.isAsync() || spec.root() != null || spec.isFromBuilder();
    }

    /**
     * The hit that needs no call to be made: no tenant, no input, no outer fill, and nobody to ask. It allocates nothing.
     *
     * @param key in its {@link EntryKey#compact} form
     */
    public @Nullable Entry quickHit(Object key) {
        Entry entry = peek(key);
        if (entry != null) {
            count(entry);
        }
        return entry;
    }

    /** As {@link #quickHit}, but it doesn't count. */
    public @Nullable Entry peek(Object key) {
        if (!mayHitQuickly() || context.trust() != Nodes.Trust.CURRENT) {
            return null;
        }
        Entry entry = context.region.get(key);
        if (entry == null || entry.inputs() > 0 || !entry.isQuietlyFresh(timers)) {
            return null;
        }
        CallerThread thread = CallerThread.current();
        return thread.observation() != null || context.mustReadPastCache(thread) ? null : entry;
    }

    public boolean mayHitQuickly() {
        return !hasTenants && context.inputs.all().isEmpty();
    }

    public void count(Entry hit) {
        context.refills.countHit(hit);
        context.listener.read(CacheListener.Read.HIT);
    }

    /** Returns null if the caller must run the method uncached. */
    @Nullable
    Call callOf(Ask ask) {
        CallerThread thread = CallerThread.current();
        Observation outer = thread.observation();
        Observation.Refusal off = context.switchedOff();
        BeanHooks.Identities identities = context.services.identities();
        context.noteTransaction();
        if (off != null) {
            context.listener.uncached(off.cause(), off.detail());
        }
        if (off != null
                || ask.uncached()
                || !context.policy.enabled()
                || (outer != null && spec.isKeptWarm() && outer.tracksReads())
                || (context.trust() == Nodes.Trust.NONE && !ask.forWatch())
                || context.mustReadPastCache(thread)
                || (hasTenants && context.services.orm().tenants().isRoot())) {
            return null;
        }
        try {
            Call call = context.call(ask.bean(), ask.arguments(), ask.body());
            return spec.isKeptWarm()
                            && spec.key().perCaller()
                            && identities != null
                            && thread.quietly(identities::isAnonymous)
                    ? null
                    : call;
        } catch (NoKeyException e) {
            context.refused(e.reason(), String.valueOf(e.getMessage()));
            return null;
        }
    }

    /** Returns null unless a fresh value is at hand. */
    @Nullable
    Served hit(Call call) {
        Entry entry = context.trust() == Nodes.Trust.CURRENT ? context.find(call) : null;
        return entry != null && entry.isQuietlyFresh(timers) ? Served.of(entry, CacheListener.Read.HIT, call) : null;
    }

    PendingRead pending(Ask ask, Call call, boolean prefersWorker, int attempt) {
        Observation outer = CallerThread.current().observation();
        boolean holdsConnection = Transactions.isActive() || (outer != null && outer.usedDatabase());
        return new PendingRead(
                        context,
                        call,
                        new PendingRead.Manner(prefersWorker, holdsConnection, !ask.forWatch(), attempt < MAX_JOINS),
                        outer)
                .start();
    }

    /** Counts a read's end, and tells an outer fill. */
    Served finish(Served served, @Nullable Observation outer) {
        Entry entry = served.entry();
        context.listener.read(served.how());
        if (entry != null && !served.ranHere()) {
            if (served.how() == CacheListener.Read.HIT) {
                context.refills.countHit(entry);
                if (!entry.isQuietlyFresh(timers)) {
                    context.verifier.recheckIfDue(entry);
                }
            } else {
                entry.countHit();
            }
            if (entry.inputs() > 0) {
                context.inputs.repeated();
            }
        } else if (entry != null) {
            entry.noteRead();
        }
        if (outer != null) {
            fills.tellOuter(outer, served);
        }
        return served;
    }

    /** Runs the method as if it had no annotation, but for the scope that a fill has. */
    public Served uncached(Ask ask) {
        return fills.uncached(List.of(ask)).get(0);
    }

    public Served read(Ask ask) {
        try {
            return finish(serve(ask), CallerThread.current().observation());
        } catch (Throwable e) {
            context.listener.read(CacheListener.Read.ERROR);
            throw e;
        }
    }

    private Served serve(Ask ask) {
        for (int attempt = 0; ; attempt++) {
            Call call = callOf(ask);
            Served hit = call == null ? uncached(ask) : hit(call);
            if (hit != null) {
                return hit;
            }
            boolean mayBlock = Threads.mayBlock();
            PendingRead pending = pending(ask, requireNonNull(call), !mayBlock && ask.bean() == null, attempt);
            if (!mayBlock
                    && (!pending.turn.isDone()
                            || (ask.bean() == null && pending.turn.join().served() == null))) {
                pending.abandon();
                if (ask.bean() == null) {
                    throw spec.fault(
                            "this read would have to wait on an event loop. Use drinkAsync, or call it from a worker thread.");
                }
                return uncached(ask);
            }
            PendingRead.Turn turn = await(pending);
            if (turn != PendingRead.Turn.AGAIN) {
                return take(turn, ask, call);
            }
        }
    }

    private static PendingRead.Turn await(PendingRead pending) {
        try {
            return pending.turn.get();
        } catch (InterruptedException | ExecutionException e) {
            // The method itself decides what an interrupt means.
            Thread.currentThread().interrupt();
            pending.abandon();
            return PendingRead.Turn.UNCACHED;
        }
    }

    private Served take(PendingRead.Turn turn, Ask ask, Call call) {
        if (turn.failure() != null) {
            throw Futures.rethrow(turn.failure());
        }
        return turn.served() != null
                ? turn.served()
                : turn.flight() != null
                        ? fills.lead(List.of(call), List.of(turn.flight())).get(0)
                        : uncached(ask);
    }

    /** The misses of a batch fill are filled together, and those of any other side by side on workers. */
    public List<Served> readAll(List<Ask> asks) {
        boolean batch = spec.shape() == FillShape.BATCH;
        if (!Threads.mayBlock()
                || (!batch && (Transactions.isActive() || CallerThread.current().observation() != null))) {
            return asks.stream().map(this::read).toList();
        }
        Served[] served = new Served[asks.size()];
        for (List<Integer> page :
                Lists.chunks(IntStream.range(0, served.length).boxed().toList(), context.policy.batchSize())) {
            readPage(asks, page, served);
        }
        Observation outer = CallerThread.current().observation();
        return Arrays.stream(served).map(each -> finish(each, outer)).toList();
    }

    private void readPage(List<Ask> asks, List<Integer> page, Served[] served) {
        boolean batch = spec.shape() == FillShape.BATCH;
        Map<Integer, Call> calls = new HashMap<>();
        Map<Integer, PendingRead> pending = new LinkedHashMap<>();
        List<Integer> uncached = new ArrayList<>();
        try {
            for (int i : page) {
                Call call = callOf(asks.get(i));
                Served hit = call == null ? null : hit(call);
                if (call == null) {
                    uncached.add(i);
                } else if (hit != null) {
                    served[i] = hit;
                } else if (!batch && i == 0 && !context.verifier.isTrusted()) {
                    // Only a run in the caller can show that a worker lacks something.
                    served[i] = serve(asks.get(i));
                } else if (batch || Repeat.of(context, call) != null) {
                    calls.put(i, call);
                    pending.put(i, pending(asks.get(i), call, !batch, 0));
                }
            }
            Futures.await(Futures.all(
                    pending.values().stream().map(read -> read.placed).toList()));
            // Its own fills come first, since others may be waiting for them while it waits for theirs.
            List<Integer> led = pending.entrySet().stream()
                    .filter(read -> read.getValue().turn.isDone()
                            && read.getValue().turn.join().flight() != null)
                    .map(Map.Entry::getKey)
                    .collect(Collectors.toList());
            while (!led.isEmpty()) {
                List<Integer> chunk = led.subList(0, Math.min(led.size(), context.readSets.batchSize()));
                List<Served> filled = fills.lead(
                        chunk.stream().map(calls::get).toList(),
                        chunk.stream()
                                .map(i -> requireNonNull(pending.remove(i))
                                        .turn
                                        .join()
                                        .flight())
                                .toList());
                IntStream.range(0, chunk.size()).forEach(i -> served[chunk.get(i)] = filled.get(i));
                chunk.clear();
            }
            for (int i : List.copyOf(pending.keySet())) {
                PendingRead.Turn turn = await(requireNonNull(pending.remove(i)));
                if (turn != PendingRead.Turn.AGAIN) {
                    served[i] = take(turn, asks.get(i), requireNonNull(calls.get(i)));
                }
            }
        } finally {
            pending.values().forEach(PendingRead::abandon);
        }
        for (List<Integer> chunk : Lists.chunks(uncached, batch ? page.size() : 1)) {
            List<Served> own = fills.uncached(chunk.stream().map(asks::get).toList());
            IntStream.range(0, chunk.size()).forEach(i -> served[chunk.get(i)] = own.get(i));
        }
        page.stream().filter(i -> served[i] == null).forEach(i -> served[i] = serve(asks.get(i)));
    }

    /** Reads without blocking, on each subscription. A subscriber that is inside a transaction does block. */
    public Uni<Served> readAsync(Ask ask, @Nullable Supplier<Runnable> threadLocals) {
        return Uni.createFrom().emitter(emitter -> {
            CompletableFuture<Served> result = start(ask, threadLocals, null);
            emitter.onTermination(() -> result.cancel(false));
            Futures.then(result, (served, failure) -> {
                if (failure == null) {
                    emitter.complete(served);
                } else if (!result.isCancelled()) {
                    emitter.fail(failure);
                }
            });
        });
    }

    /**
     * Starts a read that completes on its caller's context.
     *
     * @param threadLocals those of the thread that called the method, or null for this one's
     * @param method starts the method without blocking, or null for the definition's own way
     */
    public CompletableFuture<Served> start(
            Ask ask, @Nullable Supplier<Runnable> threadLocals, @Nullable Supplier<CompletableFuture<?>> method) {
        return new AsyncRead(this, ask, threadLocals, method).start();
    }

    /** What the store holds for a call, fresh or not. It fills nothing. */
    public @Nullable Entry inspect(Ask ask) {
        if (context.trust() == Nodes.Trust.NONE) {
            return null;
        }
        Call call = context.call(ask.bean(), ask.arguments(), ask.body());
        Flight flight = context.flights.of(call.key());
        CompletableFuture<?> known = flight != null && flight.held && !Transactions.isActive()
                ? flight.done
                : context.shared == null ? Futures.done() : context.shared.look(call, false, 0);
        if (!known.isDone() && !Threads.mayBlock()) {
            throw spec.fault("this would have to wait on an event loop. Call it from a worker thread.");
        }
        Futures.succeeds(known, context.policy.fillLimit());
        Entry entry = context.find(call);
        return entry != null && entry.isFallback(timers.nanos(), context.policy.staleFor()) ? entry : null;
    }
}
