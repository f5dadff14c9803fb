package dev.samovar.runtime.capture;

import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Durations;
import dev.samovar.runtime.definition.NoKeyException;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.sql.Effects;
import dev.samovar.runtime.sql.QueryPlan;
import dev.samovar.runtime.sql.QueryRun;
import dev.samovar.runtime.sql.SqlStatement;
import dev.samovar.runtime.support.Text;
import io.quarkus.arc.Arc;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Everything that one fill is seen to do. It changes nothing of what the fill does: whether the value is stored, under which key and
 * for how long, is decided afterwards. It is current on the fill's thread, and on those that the fill hands work to.
 */
public final class Observation {
    /** For a value that rests on the clock or on a remote service. */
    public static final Duration SHORT_LIFE = Duration.ofSeconds(1);

    /** Past this many queries, further ones count for their whole tables. */
    private static final int MAX_QUERIES = 20_000;

    private static final AtomicInteger OPEN = new AtomicInteger();

    /** Finds a fill from a thread that has only its request, such as one that runs a REST client's filters. */
    private static final Map<Object, Observation> BY_REQUEST = new ConcurrentHashMap<>();

    /** An input as the fill found it. Both parts are null if the caller had none. */
    public record Seen(@Nullable Object value, @Nullable Object key) {}

    public record Refusal(Uncached cause, String detail) {}

    private final CacheSpec spec;
    private final boolean forBatch;
    private final boolean mayWrite;
    private final boolean tracksReads;
    private final Thread thread = Thread.currentThread();
    private final long startedAt = System.nanoTime();
    private final List<QueryRun> queries = new ArrayList<>();
    private final List<Read> reads = new ArrayList<>();
    private final Map<Input, Seen> inputs = new LinkedHashMap<>(2);
    private final Set<Object> own = new HashSet<>(2);
    private final Map<String, BooleanSupplier> sideEffects = new HashMap<>(2);
    private final Set<QueryPlan> overflowing = Collections.newSetFromMap(new IdentityHashMap<>(2));
    private @Nullable Refusal refusal;
    private @Nullable Object request;
    private @Nullable Duration changesAfter;
    private @Nullable Duration life;
    private long since = Commit.NOW;
    private String changesBy = "";
    private boolean random;
    private @Nullable Duration chosenLife;
    private int inlineCalls;
    private boolean unstored;
    private boolean usedDatabase;
    private boolean usedNoTransaction;
    private boolean wrote;
    private boolean metFailure;
    private volatile Map<?, @Nullable String> tenants = Map.of();
    private volatile boolean refill;
    private volatile boolean closed;
    private volatile boolean awaitsConnection;

    /** The fill that this one waits for, so that a cycle across threads can be found. */
    private volatile @Nullable Object awaited;

    /**
     * @param mayWrite false where no caller asked for the call, so that a write must not happen
     * @param outer the fill that has called this one. What this one loads into their session, that one can read with no query.
     */
    public Observation(CacheSpec spec, boolean forBatch, boolean mayWrite, @Nullable Observation outer) {
        this.tracksReads = spec.dependsOnEntities() || (outer != null && outer.tracksReads);
        this.spec = spec;
        this.forBatch = forBatch;
        this.mayWrite = mayWrite;
        OPEN.incrementAndGet();
    }

    /** Null unless this thread works for a fill. While there is none anywhere, it costs one branch. */
    public static @Nullable Observation current() {
        if (OPEN.get() == 0) {
            return null;
        }
        CallerThread caller = CallerThread.current();
        if (caller.quiet || caller.observation != null || BY_REQUEST.isEmpty()) {
            return caller.quiet ? null : caller.observation();
        }
        Object state = Arc.container().requestContext().getStateIfActive();
        return state == null ? null : BY_REQUEST.get(state);
    }

    /** Makes it the current one until the result is run. */
    public Runnable enter() {
        CallerThread caller = CallerThread.current();
        Observation outer = caller.observation;
        caller.observation = this;
        return () -> caller.observation = outer;
    }

    /** From now on it is also current on any thread that works for the present request. */
    public synchronized void followRequest() {
        Object state = request != null || closed
                ? null
                : Arc.container().requestContext().getStateIfActive();
        if (state != null && BY_REQUEST.putIfAbsent(state, this) == null) {
            request = state;
        }
    }

    public synchronized void close() {
        if (!closed) {
            closed = true;
            OPEN.decrementAndGet();
            if (request != null) {
                BY_REQUEST.remove(request);
            }
        }
    }

    public boolean isClosed() {
        return closed;
    }

    public CacheSpec spec() {
        return spec;
    }

    public boolean tracksReads() {
        return tracksReads;
    }

    /** Says that the value is replaced, so that a further query is worth its time if it spares later refills. */
    public void setRefill() {
        refill = true;
    }

    public boolean isRefill() {
        return refill;
    }

    /** @param byUnit the tenant that its key has, for each persistence unit */
    public void keyHasTenants(Map<?, @Nullable String> byUnit) {
        tenants = byUnit;
    }

    /** A worker is held to the key's tenant, so it couldn't repeat a call that switches to another. */
    public void usesTenant(Object unit, @Nullable Object tenant) {
        if (!Objects.equals(tenants.get(unit), tenant)) {
            refuse(Uncached.SETTING, "the tenant");
        }
    }

    public void awaitsConnection(boolean waits) {
        awaitsConnection = waits;
    }

    public boolean awaitsConnection() {
        return awaitsConnection;
    }

    /** Says that it has asked a session for an entity, which may take no statement. */
    public synchronized void usedSession() {
        usedDatabase = true;
        usedNoTransaction |= !Transactions.isActive();
    }

    /** The one on which it began. */
    public Thread thread() {
        return thread;
    }

    public boolean isOnItsThread() {
        return Thread.currentThread() == thread;
    }

    /** The first cause counts, unless a later one also keeps others from sharing the call. */
    public synchronized void refuse(Uncached cause, String detail) {
        if (refusal == null || cause.compareTo(refusal.cause) < 0) {
            refusal = new Refusal(cause, detail);
        }
    }

    /** The method's own wish, which needs no warning. */
    public synchronized void dontStore() {
        unstored = true;
    }

    /** The result may be another after this time, though nothing is written. */
    public synchronized void changesAfter(Duration time, String because) {
        if (changesAfter == null || time.compareTo(changesAfter) < 0) {
            changesAfter = time;
            changesBy = because;
        }
    }

    /** Says that something has failed inside it, so that its result may be a poor one. */
    public synchronized void metFailure() {
        metFailure = true;
        freshFor(SHORT_LIFE);
    }

    public synchronized boolean hasMetFailure() {
        return metFailure;
    }

    public synchronized void drewRandom() {
        random = true;
    }

    /** The value is fresh for at most this time from now. */
    public synchronized void freshFor(Duration time) {
        life = shorter(life, time);
    }

    /** As {@link #freshFor}, where the method itself says so, and thereby accepts that age. A method that it calls speaks only for itself. */
    public synchronized void chooseLife(Duration time) {
        freshFor(time);
        reads.add(Read.ofTable(RowChange.CHOSEN_END, Columns.ALL));
        chosenLife = inlineCalls > 0 ? chosenLife : shorter(chosenLife, time);
    }

    /** Lives count from the fill's start. */
    private Duration shorter(@Nullable Duration known, Duration fromNow) {
        Duration time = fromNow.isNegative() || fromNow.isZero()
                ? Duration.ZERO
                : Durations.capped(fromNow).plusNanos(System.nanoTime() - startedAt);
        return known == null || time.compareTo(known) < 0 ? time : known;
    }

    /** Says that another cached method runs uncached inside this one, until the result is run. */
    public synchronized Runnable enterInline() {
        inlineCalls++;
        return () -> {
            synchronized (this) {
                inlineCalls--;
            }
        };
    }

    /** Null unless the method has said how long its value is fresh. */
    public synchronized @Nullable Duration chosenLife() {
        return chosenLife;
    }

    /** Says that the fill may see no commit after this position of the log. */
    public synchronized void readsAsOf(long position) {
        since = Math.min(since, position);
    }

    public synchronized long since() {
        return since;
    }

    public synchronized void add(Read read) {
        reads.add(read);
    }

    /** Call it just before the fill reads the input. */
    public void saw(Input input) {
        Seen earlier;
        synchronized (this) {
            earlier = inputs.get(input);
            if (own.contains(input) || (earlier != null && earlier.key != null && isOnItsThread())) {
                return;
            }
        }
        Seen seen = read(input);
        if (earlier == null || earlier.key == null) {
            saw(input, seen, earlier != null);
        } else if (seen.key != null && !seen.key.equals(earlier.key)) {
            refuse(Uncached.INPUT, input.name() + " differs between its threads");
        }
    }

    synchronized void saw(Input input, Seen seen, boolean replaces) {
        if (replaces || !inputs.containsKey(input)) {
            inputs.put(input, seen);
        }
    }

    /** The present caller's value. One that can't be had, or be a key, keeps this fill's result from being stored. */
    Seen read(Input input) {
        try {
            return seen(input);
        } catch (RuntimeException e) {
            refuse(Uncached.INPUT, input.name() + (e instanceof NoKeyException ? ", where " + e.getMessage() : ""));
            return new Seen(null, null);
        }
    }

    /** @throws RuntimeException if the value can't be had, or be a key */
    public static Seen seen(Input input) {
        return CallerThread.current().quietly(() -> {
            Object value = input.read();
            return new Seen(value, value == null ? null : input.keyOf(value));
        });
    }

    /** Says that the fill has set an input or a setting, so that what it reads there later is its own. Tells whether that is news. */
    public synchronized boolean sets(Object inputOrSetting) {
        return own.add(inputOrSetting);
    }

    public synchronized boolean hasSet(Object inputOrSetting) {
        return own.contains(inputOrSetting);
    }

    /** Adds a test, for the fill's end, of whether it has left something of its caller's changed. */
    synchronized void watch(String name, BooleanSupplier changed) {
        sideEffects.putIfAbsent(name, changed);
    }

    /** Notes a statement before it runs. It throws if that is a write which nobody asked for. */
    public void willRun(SqlStatement statement, boolean writes) {
        Effects effects = statement.effects();
        synchronized (this) {
            usedSession();
            wrote |= writes;
            own.addAll(effects.settingsSet());
        }
        if (spec.isKeptWarm() && (writes || effects.has(Effects.Trait.SEQUENCE))) {
            refuse(
                    writes ? Uncached.WRITE : Uncached.SEQUENCE,
                    statement.writes().isEmpty()
                            ? ""
                            : statement.writes().get(0).table().name());
            if (!mayWrite) {
                throw spec.fault("its refill would write, which no caller asked for.");
            }
        }
    }

    /** @param effects those of the statement, with those of the views and policies behind it */
    public void add(Effects effects, boolean writes) {
        if (effects.isPlain()) {
            return;
        }
        if (effects.has(Effects.Trait.LOCK) && !effects.has(Effects.Trait.SEQUENCE)) {
            refuse(Uncached.LOCK, "");
        }
        if (effects.has(Effects.Trait.SETS_SESSION)) {
            refuse(Uncached.SETTING, Text.sorted(effects.settingsSet()));
        }
        if (writes) {
            return;
        }
        if (effects.has(Effects.Trait.SEQUENCE)) {
            refuse(Uncached.SEQUENCE, "");
        }
        effects.settingsRead().stream()
                .filter(setting -> setting.equals(Effects.UNKNOWN_SETTING) || !hasSet(setting))
                .forEach(setting -> refuse(Uncached.SETTING, setting.equals(Effects.UNKNOWN_SETTING) ? "" : setting));
        if (effects.has(Effects.Trait.CLOCK)) {
            changesAfter(SHORT_LIFE, "the database's clock");
        }
        if (effects.has(Effects.Trait.RANDOM)) {
            drewRandom();
        }
    }

    /** Returns where to add the query's rows, or null if they aren't wanted. */
    public synchronized @Nullable QueryRun addQuery(
            QueryPlan plan, @Nullable Object[] parameters, QueryRun.Tenancy tenancy) {
        if (!tracksReads) {
            return null;
        }
        if (queries.size() < MAX_QUERIES) {
            queries.add(new QueryRun(plan, parameters, tenancy, forBatch));
            return queries.get(queries.size() - 1);
        }
        if (overflowing.add(plan)) {
            plan.tables().forEach(table -> reads.add(Read.ofTable(table, Columns.ALL)));
        }
        return null;
    }

    /** Runs the tests for side effects. Call it when the user's code has ended. */
    public void checkSideEffects() {
        if (!sideEffects.isEmpty()) {
            Map.copyOf(sideEffects).forEach((name, changed) -> {
                if (CallerThread.current().quietly(changed::getAsBoolean)) {
                    refuse(Uncached.SIDE_EFFECT, name);
                }
            });
        }
    }

    public synchronized List<QueryRun> queries() {
        return List.copyOf(queries);
    }

    /** Those that no query gave. */
    public synchronized List<Read> otherReads() {
        return List.copyOf(reads);
    }

    public synchronized Map<Input, Seen> inputs() {
        return inputs.isEmpty() ? Map.of() : new LinkedHashMap<>(inputs);
    }

    /** @param acceptsAge whether the user has said how long a value may be kept */
    public synchronized @Nullable Refusal refusal(boolean acceptsAge) {
        return refusal != null || !random || acceptsAge || chosenLife != null
                ? refusal
                : new Refusal(Uncached.RANDOM, "");
    }

    /** How long the value is fresh at most, or null if the fill has set no limit. */
    public synchronized @Nullable Duration life(boolean acceptsAge) {
        return changesAfter == null
                        || acceptsAge
                        || chosenLife != null
                        || (life != null && life.compareTo(changesAfter) < 0)
                ? life
                : changesAfter;
    }

    /** What has shortened the value's life though the user didn't ask for that, or empty. */
    public synchronized String shortenedBy(boolean acceptsAge) {
        return acceptsAge || chosenLife != null || changesAfter != SHORT_LIFE ? "" : changesBy;
    }

    /** Whether a second run with the same inputs must give the same result. */
    public synchronized boolean isRepeatable() {
        return changesAfter != SHORT_LIFE && !random && !metFailure && chosenLife == null;
    }

    public synchronized boolean isUnwanted() {
        return unstored;
    }

    public synchronized boolean usedDatabase() {
        return usedDatabase;
    }

    public synchronized boolean usedDatabaseOutsideTransactions() {
        return usedNoTransaction;
    }

    public synchronized boolean wrote() {
        return wrote;
    }

    public @Nullable Object awaited() {
        return awaited;
    }

    public void awaits(@Nullable Object fill) {
        awaited = fill;
    }
}
