package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.Change;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.capture.hibernate.Tenants;
import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.RootKeyConverter;
import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Threads;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Takes each transaction's changes at its end, and puts them into the log of every node. */
public final class CommitPublisher implements Transactions.Publisher {
    private static final Logger LOG = Logger.getLogger(CommitPublisher.class);
    /** By then a commit whose answer was lost has landed, or never will. */
    private static final Duration SECOND_MARK = Duration.ofSeconds(2);

    private final SamovarConfig config;
    private final Nodes nodes;
    private final InFlightCounter inFlight;
    private final Timers realTime;
    private final List<CacheContext> withKeyFunctions = new CopyOnWriteArrayList<>();
    private final Map<CacheContext, RootBuilder> builders = new ConcurrentHashMap<>();
    private volatile @Nullable Tenants tenants;
    private volatile boolean anyWaits;

    public CommitPublisher(SamovarConfig config, Nodes nodes, InFlightCounter inFlight, Timers realTime) {
        this.config = config;
        this.nodes = nodes;
        this.inFlight = inFlight;
        this.realTime = realTime;
    }

    public void add(CacheContext context) {
        CacheSpec.Root root = context.spec.root();
        tenants = context.services.orm().tenants();
        anyWaits |= context.spec.common().readYourWrites();
        if (root != null && context.declared.roots() != null) {
            if (context.spec.isCalledByRoot() && !root.onlyCached()) {
                builders.put(context, new RootBuilder(context));
            }
            if (!context.declared.mappedTables().isEmpty()) {
                withKeyFunctions.add(context);
            }
        }
    }

    @Override
    public boolean tracksEntities() {
        return !withKeyFunctions.isEmpty();
    }

    /** Whether some {@code alsoOnKeys} function is to be shown this entity's writes. */
    public boolean wantsChangesOf(Class<?> entity) {
        return withKeyFunctions.stream().anyMatch(context -> isAlsoOn(context, entity));
    }

    private static boolean isAlsoOn(CacheContext context, Class<?> entity) {
        return context.spec.alsoOn().stream().anyMatch(type -> type.isAssignableFrom(entity));
    }

    @Override
    public void publish(Transactions.Finished work) {
        Tenants known = tenants;
        boolean hasTenants = known != null && known.exist() && (!builders.isEmpty() || tracksEntities());
        String tenant = hasTenants && !requireNonNull(known).isRoot() ? known.current(true) : null;
        Map<CacheContext, Collection<Object>> named = hasTenants && tenant == null ? Map.of() : namedKeys(work, tenant);
        Commit commit = work.commit();
        CompletableFuture<?> published = nodes.publish(named.isEmpty() ? commit : withKeys(commit, named, tenant));
        inFlight.track(
                builders.isEmpty()
                        ? published
                        : published.thenRun(() -> builders.forEach((context, builder) -> {
                            if (tenant != null || !context.needsTenant()) {
                                builder.add(commit.changes(), tenant);
                                builder.build(tenant, named.getOrDefault(context, List.of()));
                            }
                        })));
        if (!published.isDone()
                && !commit.changes().isEmpty()
                && Threads.mayBlock()
                && (anyWaits || commit.cause() == WholeMarkCause.CHANGED)) {
            Futures.succeeds(published, config.commitWait());
        }
    }

    /** For another program's commit. Its tenant isn't known. */
    public CompletableFuture<?> publishSeenByAll(Commit commit) {
        CompletableFuture<?> published = nodes.publishSeenByAll(commit);
        builders.forEach((context, builder) -> builder.add(context.needsTenant() ? List.of() : commit.changes(), null));
        return published;
    }

    @Override
    public void publishLater(Transactions.Finished work) {
        inFlight.begin();
        realTime.after(
                SECOND_MARK,
                () -> Futures.always(
                        nodes.publish(new Commit(
                                work.commit().since(),
                                work.commit().changes(),
                                Set.of(),
                                Map.of(),
                                work.commit().cause())),
                        inFlight::end));
    }

    /** Asks the {@code alsoOnKeys} functions. A warmer whose function fails or is late is left out, and so is marked whole. */
    private Map<CacheContext, Collection<Object>> namedKeys(Transactions.Finished work, @Nullable String tenant) {
        if (withKeyFunctions.isEmpty()) {
            return Map.of();
        }
        Map<CacheContext, CompletableFuture<@Nullable Collection<Object>>> asked = new HashMap<>();
        for (CacheContext context : withKeyFunctions) {
            List<Change> changes = work.entityChanges().stream()
                    .filter(change -> isAlsoOn(context, change.entity()))
                    .toList();
            if (!changes.isEmpty() && !Columns.overlap(context.declared.mappedTables(), work.tablesWithoutEvents())) {
                asked.put(context, context.services.chore(() -> keysOf(context, changes, tenant)));
            }
        }
        Futures.succeeds(Futures.all(asked.values()), config.commitWait());
        Map<CacheContext, Collection<Object>> named = new HashMap<>();
        asked.forEach((context, keys) ->
                named.compute(context, (same, absent) -> keys.isCompletedExceptionally() ? null : keys.getNow(null)));
        return named;
    }

    private static @Nullable Collection<Object> keysOf(
            CacheContext context, List<Change> changes, @Nullable String tenant) {
        try (FillScope scope = FillScope.forQuery(context, tenant)) {
            Set<Object> keys = new HashSet<>();
            for (Change change : changes) {
                Collection<?> some = requireNonNull(
                                requireNonNull(context.spec.root()).alsoOnKeys())
                        .apply(change);
                if (some == null) {
                    return null;
                }
                some.forEach(key -> keys.add(RootKeyConverter.of(context.spec, key)));
            }
            return keys;
        } catch (RuntimeException e) {
            context.logOnce(
                    Logger.Level.WARN,
                    "alsoOnKeys",
                    "its alsoOnKeys function failed, so all its values are marked: " + Text.forLog(e));
            LOG.debug("An alsoOnKeys function failed", e);
            return null;
        }
    }

    private static Commit withKeys(
            Commit commit, Map<CacheContext, Collection<Object>> named, @Nullable String tenant) {
        List<RowChange> changes = new ArrayList<>(commit.changes());
        named.forEach((context, keys) ->
                keys.forEach(key -> changes.add(context.region.clearing(EntryKey.of(tenant, key), false))));
        return new Commit(
                commit.since(),
                changes,
                named.keySet().stream().map(context -> context.spec.name()).collect(Collectors.toSet()),
                commit.rowCounts(),
                commit.cause());
    }
}
