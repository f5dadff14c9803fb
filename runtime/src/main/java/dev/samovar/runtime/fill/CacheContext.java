package dev.samovar.runtime.fill;

import dev.samovar.runtime.capture.BeanHooks;
import dev.samovar.runtime.capture.CallerState;
import dev.samovar.runtime.capture.CallerThread;
import dev.samovar.runtime.capture.Input;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.capture.hibernate.CallerSessions;
import dev.samovar.runtime.capture.hibernate.DeclaredReads;
import dev.samovar.runtime.capture.hibernate.Roots;
import dev.samovar.runtime.capture.hibernate.Tenants;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.definition.KeyFactory;
import dev.samovar.runtime.definition.NoKeyException;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.MemoryRegion;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.store.feed.FeedTrust;
import dev.samovar.runtime.store.shared.SharedNodes;
import dev.samovar.runtime.store.shared.SharedRegion;
import io.quarkus.arc.ClientProxy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The parts of one definition, and what has been found out about its method. */
public final class CacheContext {
    private static final Logger LOG = Logger.getLogger(CacheContext.class);
    private static final int MAX_LOGGED = 20;
    private static final long QUICKEST_FILL = TimeUnit.MICROSECONDS.toNanos(50);

    public final CacheSpec spec;
    public final Policy policy;
    public final SharedServices services;
    public final CacheListener listener;
    public final KeyFactory keys;
    public final KnownInputs inputs;
    public final MemoryRegion region;
    public final DeclaredReads declared;
    public final Flights flights;
    public final Refills refills;
    final FillInvoker invoker;
    final ReadSetBuilder readSets;
    final Verifier verifier;
    final @Nullable SharedEntries shared;

    /** Whether a fill has taken a connection from the pool itself, so that what the pool's interceptors read is among the inputs. */
    volatile boolean hasTakenConnection;

    /** Whether the method has failed in the transaction that a warmer with a root is given. */
    volatile boolean refusesTransaction;

    private final Set<String> logged = ConcurrentHashMap.newKeySet();
    private final Set<String> clearedBy = ConcurrentHashMap.newKeySet();
    private volatile @Nullable Function<@Nullable Object, Entry.Rendered> renderer;
    private volatile Observation.@Nullable Refusal switchedOff;
    private volatile boolean solitary;
    private volatile boolean calledInTransaction;
    private volatile long fillNanos;

    public CacheContext(CacheSpec spec, Policy policy, CacheListener listener, SharedServices services) {
        this.spec = spec;
        this.policy = policy;
        this.listener = listener;
        this.services = services;
        this.keys = new KeyFactory(spec, services.orm().arguments(), services.recentTexts(), CacheContext::fieldsOf);
        BeanHooks.Identities identities = services.identities();
        this.inputs = new KnownInputs(Stream.of(
                        spec.key().perCaller() && identities != null ? identities.identity() : null,
                        services.orm().sessions().filters())
                .filter(Objects::nonNull)
                .toList());
        this.region = new MemoryRegion(spec.name(), policy, services.log(), services.timers(), services.memory());
        this.declared =
                new DeclaredReads(spec, policy.enabled() ? services.orm().units() : List.of());
        this.invoker = new FillInvoker(spec, services.hook());
        this.shared = policy.enabled() && services.nodes() instanceof SharedNodes nodes
                ? new SharedEntries(this, new SharedRegion(spec, policy, keys.canonical(), nodes))
                : null;
        this.readSets = new ReadSetBuilder(this);
        this.flights = new Flights(this);
        this.refills = new Refills(this);
        this.verifier = new Verifier(this);
        region.onMark(refills::marked);
    }

    private static @Nullable Object fieldsOf(Object bean) {
        List<@Nullable Object> state = CallerState.of(ClientProxy.unwrap(bean));
        return state.stream().allMatch(field -> field == null || field.equals(List.of()))
                ? null
                : CallerState.keyOf(state);
    }

    /** Null if the application has no tenants. */
    public @Nullable String tenant() {
        Tenants tenants = services.orm().tenants();
        String tenant = tenants.exist() ? tenants.current(!needsTenant()) : null;
        if (tenant == null && needsTenant()) {
            throw spec.fault(
                    "there is no current tenant. Call it with an active request scope, in which the TenantResolver can answer.");
        }
        return tenant;
    }

    boolean needsTenant() {
        Roots roots = declared.roots();
        return roots != null && roots.hasTenants();
    }

    /**
     * Makes the present caller's call.
     *
     * @throws NoKeyException if an argument or an input can't be part of a key
     */
    public Call call(@Nullable Object bean, List<@Nullable Object> arguments, FillFunction body) {
        EntryKey key = keys.keyOf(tenant(), bean, arguments);
        List<Input> known = inputs.all();
        if (known.isEmpty()) {
            return new Call(key, arguments, known, List.of(), bean, body);
        }
        List<@Nullable Object> values = new ArrayList<>(known.size());
        List<@Nullable Object> parts = new ArrayList<>(known.size());
        for (Input input : known) {
            try {
                Observation.Seen seen = Observation.seen(input);
                values.add(seen.value());
                parts.add(seen.key());
            } catch (RuntimeException e) {
                throw new NoKeyException(
                        Uncached.INPUT,
                        input.name() + (e instanceof NoKeyException ? ", where " + e.getMessage() : ""));
            }
        }
        return new Call(key.with(parts), arguments, known, values, bean, body);
    }

    /** The entry in this process, fresh or not. */
    public @Nullable Entry find(Call call) {
        Entry entry = region.get(call.key().compact());
        return entry != null && call.accepts(entry) ? entry : null;
    }

    boolean isFresh(EntryKey key) {
        Entry entry = region.get(key.compact());
        return entry != null && entry.isFresh(services.timers().nanos());
    }

    /** Whether the log has all that could have marked a value. */
    public Nodes.Trust trust() {
        FeedTrust feed = services.feed();
        if (feed != null && spec.dependsOnEntities() && !feed.isLive()) {
            return Nodes.Trust.NONE;
        }
        Nodes.Trust trust = services.nodes().trust(true);
        return trust != Nodes.Trust.NONE || mayBeMarkedElsewhere()
                ? trust
                : services.nodes().trust(false);
    }

    /** A method that is cached by time needs the other instances only once the application has been seen to clear it, or to change a tag. */
    boolean mayBeMarkedElsewhere() {
        return spec.dependsOnEntities() || clearedBy.stream().anyMatch(services.log()::wasEverWritten);
    }

    void noteReads(Read[] reads) {
        if (!spec.dependsOnEntities()) {
            Arrays.stream(reads).forEach(read -> clearedBy.add(read.shape().table()));
        }
    }

    /** Whether the caller's transaction may see other rows than a cached value rests on. */
    public boolean mustReadPastCache(CallerThread thread) {
        if (!spec.dependsOnEntities()) {
            return thread.willClear(spec.name());
        }
        CallerSessions sessions = services.orm().sessions();
        return thread.hasUncleanWork()
                || (Transactions.isActive()
                        ? sessions.isUnfitForCache(thread, Math.max(QUICKEST_FILL, fillNanos))
                        : sessions.hasEditedInRequest(thread));
    }

    /** Counts a call that isn't stored, and logs each cause once. */
    public void refused(Uncached cause, String detail) {
        solitary |= cause.compareTo(Uncached.RANDOM) <= 0;
        listener.uncached(cause, detail);
        logOnce(Logger.Level.WARN, cause.name(), cause.explain(detail));
    }

    public void logOnce(Logger.Level level, String topic, String sentence) {
        if (logged.size() < MAX_LOGGED && logged.add(topic)) {
            LOG.log(level, spec.message(sentence));
        }
    }

    /** Every call runs uncached from now on. */
    public void switchOff(Uncached cause, String detail) {
        switchedOff = new Observation.Refusal(cause, detail);
        refused(cause, detail);
        List.copyOf(region.all()).forEach(region::remove);
    }

    /** Null unless {@link #switchOff} was called. */
    public Observation.@Nullable Refusal switchedOff() {
        return switchedOff;
    }

    /** Whether the method has been seen to lock, write or draw, so that only a caller runs it, and nobody shares that run. */
    boolean isSolitary() {
        return solitary || switchedOff != null;
    }

    /** A method that has been called in a transaction may need one. */
    void noteTransaction() {
        if (!calledInTransaction && Transactions.isActive()) {
            calledInTransaction = true;
        }
    }

    boolean wasCalledInTransaction() {
        return calledInTransaction;
    }

    /** About how long the slower of the recent fills took, or 0 if there was none. */
    long fillNanos() {
        return fillNanos;
    }

    void tookNanos(long nanos) {
        fillNanos = Math.max(nanos, fillNanos - fillNanos / 8);
    }

    /** From now on each fill renders its value too. */
    public void renderWith(Function<@Nullable Object, Entry.Rendered> chosen) {
        if (renderer == null) {
            renderer = chosen;
        }
    }

    /** A value that can't be rendered still serves those who drink it. Whoever pours it gets the failure. */
    void render(Entry entry) {
        Function<@Nullable Object, Entry.Rendered> chosen = renderer;
        try {
            if (chosen != null) {
                entry.render(chosen);
            }
        } catch (RuntimeException e) {
            LOG.debug(spec.message("rendering failed"), e);
        }
    }
}
