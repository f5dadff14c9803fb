package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.CallerThread;
import dev.samovar.runtime.capture.Input;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.capture.hibernate.Orm;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Durations;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.sql.QueryRun;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Frozen;
import dev.samovar.runtime.support.Text;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** One observed run of the user's method, for one call or a batch. At its end it decides what may be stored, under which key, and for how long. */
final class FillRun {
    private static final Logger LOG = Logger.getLogger(FillRun.class);
    /** About what a row takes in a session, with its entity and snapshot. */
    private static final int BYTES_PER_ROW = 1000;

    private final CacheContext context;
    private final CacheSpec spec;
    private final Policy policy;
    private final Orm orm;
    private final List<Call> calls;
    private final FillScope scope;
    private final boolean inCaller;
    private final @Nullable Observation outer;
    private final Observation fill;
    private final long startedAt;
    private final long realStart = System.nanoTime();
    /** A method that depends on entities is observed only where its sessions have no edits. Of any other that isn't known. */
    private final long cleanAt;

    /** Whether the pool's interceptors have run before this fill, and no fill has yet shown what they read. */
    private final boolean borrowsConnection;

    private boolean leftToWorker;
    private boolean wrote;

    /** @param since where the log stood before the scope was opened */
    FillRun(CacheContext context, List<Call> calls, FillScope scope, long since, boolean inCaller) {
        this.context = context;
        this.spec = context.spec;
        this.policy = context.policy;
        this.orm = context.services.orm();
        this.calls = calls;
        this.scope = scope;
        this.inCaller = inCaller;
        this.outer = inCaller ? CallerThread.current().observation() : null;
        this.startedAt = context.services.timers().nanos();
        this.fill = new Observation(
                spec,
                spec.shape() == FillShape.BATCH,
                inCaller || !spec.isKeptWarm() || (spec.root() != null && scope.discardsWrites()),
                outer);
        this.cleanAt = spec.dependsOnEntities() ? CallerThread.current().edits() : -1;
        fill.readsAsOf(since);
        if (orm.tenants().exist()) {
            fill.keyHasTenants(orm.tenants().byUnit(calls.get(0).key().tenant()));
        }
        this.borrowsConnection =
                inCaller && !context.hasTakenConnection && orm.transactions().holdsPreparedConnection();
        if (context.region.get(calls.get(0).key().compact()) != null) {
            fill.setRefill();
        }
    }

    Observation observation() {
        return fill;
    }

    /** Whether the result rests on objects of the caller's whose age can't be told, so that a worker should fill the key instead. A write is never repeated. */
    boolean isLeftToWorker() {
        return leftToWorker && !wrote;
    }

    private Runnable enter() {
        try {
            leftToWorker = inCaller
                    && ((spec.dependsOnEntities() && !orm.sessions().addHeldTo(fill))
                            || orm.arguments().areDetachedIn(calls.get(0).arguments()));
        } catch (RuntimeException e) {
            giveUp(e);
        }
        return fill.enter();
    }

    private void giveUp(RuntimeException fault) {
        LOG.debug(spec.message("a fill could not be observed."), fault);
        fill.dontStore();
    }

    /** Runs the method on this thread, and waits for its result. */
    List<Outcome> run() {
        Runnable leave = enter();
        try {
            List<@Nullable Object> values = context.invoker.values(
                    calls.stream().map(Call::arguments).toList(), calls.get(0).body());
            List<@Nullable Frozen> frozen = freeze(values);
            leave.run();
            scope.succeed();
            return succeeded(values, frozen);
        } catch (Throwable e) {
            leave.run();
            return failed(e);
        }
    }

    /** Calls an asynchronous method, and subscribes. Hand its result to {@link #ended}. */
    CompletableFuture<?> start(Supplier<CompletableFuture<?>> method) {
        Runnable leave = enter();
        try {
            return method.get();
        } finally {
            leave.run();
            fill.checkSideEffects();
        }
    }

    Outcome ended(@Nullable Object value, @Nullable Throwable failure) {
        if (failure != null) {
            return failed(failure).get(0);
        }
        List<@Nullable Object> values = Collections.singletonList(value);
        Runnable leave = fill.enter();
        try {
            List<@Nullable Frozen> frozen = freeze(values);
            leave.run();
            return succeeded(values, frozen).get(0);
        } catch (RuntimeException e) {
            leave.run();
            return failed(e).get(0);
        }
    }

    /** What this loads, of lazy collections and declared paths, is observed too. */
    private List<@Nullable Frozen> freeze(List<@Nullable Object> values) {
        List<@Nullable Frozen> frozen = new ArrayList<>(values.size());
        for (Object value : values) {
            try {
                frozen.add(Frozen.of(value));
            } catch (IllegalArgumentException e) {
                fill.refuse(Uncached.VALUE, String.valueOf(e.getMessage()));
                frozen.add(null);
            } catch (RuntimeException e) {
                giveUp(e);
                frozen.add(null);
            }
        }
        try {
            if (!leftToWorker && fill.refusal(true) == null) {
                context.readSets.readDeclared(fill, calls);
            }
        } catch (RuntimeException e) {
            giveUp(e);
        }
        return frozen;
    }

    private void close(boolean succeeded) {
        fill.close();
        if (!borrowsConnection && fill.usedDatabase() && !context.hasTakenConnection) {
            context.inputs.completed(calls.get(0), fill.inputs());
            context.hasTakenConnection = true;
        }
        context.tookNanos(System.nanoTime() - realStart);
        context.listener.filled(succeeded, context.services.timers().nanos() - startedAt);
        if (outer != null && outer.tracksReads()) {
            List<Read> reads = new ArrayList<>();
            fill.queries().forEach(query -> query.addReadsTo(reads));
            reads.forEach(outer::add);
        }
    }

    private List<Outcome> failed(Throwable failure) {
        if (!fill.isClosed()) {
            close(false);
        }
        Observation.Refusal refusal = fill.refusal(true);
        if (refusal != null) {
            context.refused(refusal.cause(), refusal.detail());
        }
        return calls.stream()
                .map(call -> new Outcome(
                        null,
                        failure,
                        null,
                        Objects.requireNonNullElse(context.inputs.completed(call, fill.inputs()), call),
                        fill,
                        null))
                .toList();
    }

    private List<Outcome> succeeded(List<@Nullable Object> values, List<@Nullable Frozen> frozen) {
        close(true);
        boolean storable = false;
        try {
            storable = isStorable();
        } catch (RuntimeException e) {
            giveUp(e);
        }
        List<Read[]> reads = storable ? context.readSets.of(fill, calls) : List.of();
        if (storable && reads.isEmpty()) {
            fill.dontStore();
        }
        Map<Input, Observation.Seen> read = fill.inputs();
        List<Outcome> outcomes = new ArrayList<>(calls.size());
        for (int i = 0; i < calls.size(); i++) {
            Call call = context.inputs.completed(calls.get(i), read);
            if (call == null) {
                refuse(Uncached.INPUT, "too many things");
            } else if (!read.isEmpty() && call.contradictedBy(read).isPresent()) {
                refuse(
                        Uncached.INPUT,
                        call.contradictedBy(read).orElseThrow().name() + ", which changes during the call");
            } else if (inCaller
                    && !reads.isEmpty()
                    && !call.key().inputs().isEmpty()
                    && !context.inputs.admits(call.key().inputs())) {
                refuse(Uncached.NONCE, Text.sorted(call.inputNames()));
            }
            Entry entry = call == null || reads.isEmpty() || fill.refusal(true) != null
                    ? null
                    : entry(call, requireNonNull(frozen.get(i)), reads.get(i));
            outcomes.add(new Outcome(values.get(i), null, entry, call, fill, null));
        }
        context.flights.weigh(fill.queries().stream().mapToLong(QueryRun::rows).sum() * BYTES_PER_ROW / calls.size()
                + (frozen.get(0) == null ? 0 : 2 * requireNonNull(frozen.get(0)).bytes()));
        return outcomes;
    }

    private void refuse(Uncached cause, String detail) {
        fill.refuse(cause, detail);
        context.refused(cause, detail);
    }

    private boolean isStorable() {
        boolean here = fill.isOnItsThread();
        leftToWorker |= here
                && inCaller
                && spec.dependsOnEntities()
                && Transactions.isActive()
                && fill.usedDatabaseOutsideTransactions()
                && !orm.sessions().addHeldInRequestTo(fill);
        if (borrowsConnection && fill.usedDatabase()) {
            leftToWorker = true;
            if (Repeat.of(context, calls.get(0)) == null) {
                fill.refuse(Uncached.SETTING, "whatever an interceptor of the pool has set");
            }
        }
        fill.checkSideEffects();
        boolean edited = here
                && (spec.dependsOnEntities()
                        || fill.usedDatabase()
                        || orm.arguments().areIn(calls.get(0).arguments()))
                && (orm.sessions().hasEdits(cleanAt)
                        || (!scope.discardsWrites() && CallerThread.current().hasUncleanWork()));
        wrote = edited || fill.wrote();
        if (edited && spec.isKeptWarm() && fill.refusal(true) == null) {
            fill.refuse(!orm.sessions().hasEdits(cleanAt) ? Uncached.SETTING : Uncached.WRITE, "");
        }
        if (here && !keepsItsKey(calls.get(0))) {
            fill.refuse(Uncached.SIDE_EFFECT, "an argument, or its own bean");
        }
        Observation.Refusal refusal = fill.refusal(policy.acceptsAge());
        if (refusal != null && refusal.cause() == Uncached.WRITE && scope.discardsWrites() && spec.root() != null) {
            context.logOnce(
                    Logger.Level.WARN,
                    "discarded",
                    "its fill wrote to the database, and that write is discarded: a warmer's transaction is always rolled back. Move the write to a method that isn't kept warm.");
        } else if (refusal != null && context.switchedOff() == null) {
            context.refused(refusal.cause(), refusal.detail());
        }
        String shortenedBy = fill.shortenedBy(policy.acceptsAge());
        if (!shortenedBy.isEmpty()) {
            context.logOnce(
                    Logger.Level.INFO,
                    "short",
                    "its values are fresh for one second, because it depends on " + shortenedBy
                            + ". To keep them longer, set freshFor with @Freshness.");
        }
        return refusal == null && !edited && !leftToWorker && !fill.isUnwanted() && context.switchedOff() == null;
    }

    private boolean keepsItsKey(Call call) {
        return (context.keys.argumentsOf(call.key()) != null && call.key().group() == null)
                || context.keys
                        .keyOf(call.key().tenant(), call.bean(), call.arguments())
                        .equals(call.key().with(List.of()));
    }

    private Entry entry(Call call, Frozen value, Read[] reads) {
        long now = context.services.timers().nanos();
        boolean unread = spec.isKeptWarm()
                && Arrays.stream(reads)
                        .allMatch(read -> RowChange.isOfCachedCalls(read.shape().table()));
        Duration chosen = fill.chosenLife();
        long until = chosen != null
                ? startedAt + chosen.toNanos()
                : now + (unread ? policy.freshForUnread() : policy.freshFor()).toNanos();
        Duration life = fill.life(policy.acceptsAge());
        if (life != null) {
            until = earlier(
                    until,
                    (life == Observation.SHORT_LIFE ? now : startedAt)
                            + Durations.capped(life).toNanos());
        }
        context.noteReads(reads);
        if (context.mayBeMarkedElsewhere() && context.services.nodes().isInDoubt()) {
            until = earlier(until, now + Observation.SHORT_LIFE.toNanos());
        }
        Repeat repeat = spec.isKeptWarm() ? Repeat.of(context, call) : null;
        return new Entry(
                context.region,
                call.key(),
                value,
                reads,
                context.verifier.life(fill.since(), now, until, fill.isRepeatable(), repeat != null),
                call.inputs().size(),
                Repeat.forEntry(context, call.key(), repeat));
    }

    static long earlier(long one, long other) {
        return one - other < 0 ? one : other;
    }
}
