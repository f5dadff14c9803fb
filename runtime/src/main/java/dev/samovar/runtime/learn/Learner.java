package dev.samovar.runtime.learn;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.fill.check.FillDependencies;
import dev.samovar.runtime.fill.check.Verdict;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.KeyFactory;
import dev.samovar.runtime.reads.QueryPlan;
import dev.samovar.runtime.reads.QueryRead;
import dev.samovar.runtime.reads.ReadSet;
import dev.samovar.runtime.reads.Schema;
import dev.samovar.runtime.store.LearnedLog;
import dev.samovar.runtime.support.Futures;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.hibernate.annotations.Check;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Learns one definition's dependencies from what its fills read.
 *
 * <p>The rule: a value is stored as fresh only if all that it read was watched, by every node and every open transaction,
 * before its fill began. Say that a fill is the first to read products:
 *
 * <ol>
 *   <li>It publishes that in the {@link LearnedLog}. A product may have been renamed unseen while it ran, so its value is
 *       stored as stale. Only the readers who asked before it began are given it.
 *   <li>From now on each commit marks for products. A transaction that wrote one earlier and is still open finds the new
 *       tree at its commit, and marks the whole warmer. In a cluster, each commit asks the store for news.
 *   <li>The key is filled again. That fill reads nothing new, so its value is fresh.
 * </ol>
 */
public final class Learner implements FillDependencies {
    private static final Logger LOG = Logger.getLogger(Learner.class);
    /** Further paths count for their whole tables. */
    static final int MAX_PATHS = 128;
    /** With more facts, every write counts. */
    static final int MAX_FACTS = 4096;

    /**
     * How many keys are filled alone before any batch. A fill may read row 2 for every key. In a batch that has the key 2,
     * that looks like a read for this key only, but of two single fills at least one shows that it isn't.
     */
    private static final int ALONE_FIRST = 2;

    private final Learners all;
    private final CacheSpec spec;
    private final Policy policy;
    private final KeyFactory keys;
    private final DependencyTree declared;
    private final IgnoreRules ignored;
    private final @Nullable DependencyAuditor auditor;
    private final @Nullable LearnedLog log;
    private final Map<String, String> queries = new ConcurrentHashMap<>();
    private final Map<String, String> pathQueries = new ConcurrentHashMap<>();
    private final AtomicBoolean toldOfLifetime = new AtomicBoolean();
    /** The first subjects that were filled alone. It stops growing at about {@link #ALONE_FIRST}. */
    private final Set<Object> filledAlone = ConcurrentHashMap.newKeySet();

    private volatile Watched watched;
    private volatile DependencyTree tree;
    private volatile Set<Fact> anyRelease = Set.of();

    Learner(Learners all, DependencyTree declared, IgnoreRules ignored, Policy policy, KeyFactory keys) {
        this.all = all;
        this.spec = declared.spec();
        this.policy = policy;
        this.keys = keys;
        this.declared = declared;
        this.ignored = ignored;
        this.tree = declared;
        this.watched = new Watched(declared, ignored, 0, List.of());
        this.auditor = DependencyAuditor.of(declared, ignored, all.audit());
        all.registry().put(declared);
        this.log = spec.learns() ? all.backend().openLearned(spec, this::adopt) : null;
    }

    /** The dependencies as they are now. */
    public DependencyTree tree() {
        return tree;
    }

    /** For each table, a query that this node learned it from: the one that marks every value, if there is one. The empty name stands for all tables. */
    public Map<String, String> queries() {
        Map<String, String> all = new HashMap<>(pathQueries);
        all.putAll(queries);
        return all;
    }

    public boolean wantsQueries() {
        return log != null || auditor != null;
    }

    boolean uses(String cache) {
        return anyRelease.contains(new Fact.OnCache(cache));
    }

    /** Watches what the store holds. Other releases' facts count too, since this node's commits must mark their values. */
    private synchronized void adopt(long incarnation, List<List<String>> own, List<List<String>> others) {
        Watched next = new Watched(
                declared, ignored, incarnation, own.stream().map(Fact::of).toList());
        List<Fact> facts =
                Stream.concat(own.stream(), others.stream()).map(Fact::of).toList();
        if (!anyRelease.equals(Set.copyOf(facts)) || !Objects.equals(next.start, watched.start)) {
            anyRelease = Set.copyOf(facts);
            RowPath.Start start = spec.root() != null ? rootStart() : Watched.startOf(facts);
            LearnedTree builder =
                    new LearnedTree(declared, ignored, start == null ? null : all.schema(start.database()), start);
            facts.stream().filter(fact -> !next.isImplied(fact, anyRelease)).forEach(builder::add);
            tree = builder.build(keys::slotOf);
            all.registry().put(tree);
        }
        if (spec.root() == null) {
            keys.slotByArgument(next.start == null ? -1 : next.start.argument());
        }
        watched = next;
    }

    private RowPath.@Nullable Start rootStart() {
        FillKeys root = rootKeys(List.of());
        return root == null ? null : root.place().path().start();
    }

    private @Nullable FillKeys rootKeys(List<EntryKey> filled) {
        return FillKeys.ofRoot(
                declared,
                requireNonNull(all.schema(requireNonNull(declared.database()).name())),
                filled);
    }

    @Override
    public Check begin() {
        if (!wantsQueries()) {
            return NONE.begin();
        }
        CompletableFuture<Boolean> reached =
                log == null ? completedFuture(true) : all.backend().refreshLearned(false);
        if (log != null && watched.incarnation == 0) {
            Futures.await(reached);
        }
        Watched before = watched;
        return new Check() {
            @Override
            public Verdict judge(List<EntryKey> filled, List<@Nullable Object> arguments, ReadSet reads) {
                Verdict verdict = Learner.this.judge(before, reached, trace(before, filled, arguments, reads), reads);
                if (!allowsBatches() && filled.size() == 1 && verdict.kind() != Verdict.Kind.UNSTORED) {
                    filledAlone.add(filled.get(0).subject());
                }
                return verdict;
            }

            @Override
            public boolean wasWatched(List<EntryKey> filled, List<@Nullable Object> arguments, ReadSet reads) {
                return log == null
                        || unwatched(before, trace(before, filled, arguments, reads), reads)
                                .isEmpty();
            }
        };
    }

    private ReadTracer trace(Watched before, List<EntryKey> filled, List<@Nullable Object> arguments, ReadSet reads) {
        ReadTracer tracer = new ReadTracer(
                spec.root() != null ? rootKeys(filled) : argumentKeys(before, arguments, reads),
                ignored,
                before::hasPath);
        reads.queries().forEach(tracer::add);
        return tracer;
    }

    private @Nullable FillKeys argumentKeys(Watched before, List<@Nullable Object> arguments, ReadSet reads) {
        RowPath.Start start = before.start != null || log == null
                ? before.start
                : FillKeys.findArgument(reads.queries(), keys.slotCandidates(), arguments, all::marksByEntrysTenant);
        Schema schema = start == null ? null : all.schema(start.database());
        return start == null || schema == null
                ? null
                : FillKeys.ofArgument(start, schema, arguments.get(start.argument()));
    }

    private static Set<Fact> unwatched(Watched before, ReadTracer tracer, ReadSet reads) {
        Set<Fact> facts = new LinkedHashSet<>(tracer.facts().keySet());
        reads.tables().forEach(table -> facts.add(new Fact.OnTable(table, QueryPlan.LOADED)));
        reads.caches().forEach(name -> facts.add(new Fact.OnCache(name)));
        if (reads.unknown() != null) {
            facts.add(new Fact.OnEverything());
        }
        facts.removeIf(before::covers);
        return facts;
    }

    private Verdict judge(Watched before, CompletableFuture<Boolean> reached, ReadTracer tracer, ReadSet reads) {
        if (auditor != null) {
            Map<Fact, QueryPlan> undeclared = new LinkedHashMap<>(tracer.facts());
            undeclared.keySet().removeIf(before::isDeclared);
            auditor.check(undeclared);
        }
        if (log == null) {
            return Verdict.FRESH;
        }
        Set<Fact> learned = unwatched(before, tracer, reads);
        if (!Futures.await(reached) || (!learned.isEmpty() && !publish(log, learned, tracer, reads))) {
            return Verdict.UNSTORED;
        }
        if (!learned.isEmpty() || watched.incarnation != before.incarnation) {
            return Verdict.LEARNED;
        }
        return tracer.sharedBetweenKeys().stream().allMatch(before::covers)
                ? Verdict.fresh(lifetime(reads))
                : Verdict.ONE_BY_ONE;
    }

    private boolean publish(LearnedLog store, Set<Fact> learned, ReadTracer tracer, ReadSet reads) {
        Watched now = watched;
        Set<RowPath> added = new HashSet<>();
        Set<Fact> bounded = new LinkedHashSet<>();
        for (Fact fact : learned) {
            boolean tooMany = fact instanceof Fact.OnPath on
                    && !now.hasPath(on.path())
                    && added.add(on.path())
                    && now.pathCount() + added.size() > MAX_PATHS;
            if (tooMany) {
                added.remove(((Fact.OnPath) fact).path());
            }
            Fact kept = tooMany ? ((Fact.OnPath) fact).widened() : fact;
            bounded.add(kept);
            explain(kept, tracer.facts().get(fact), reads);
        }
        List<Fact> facts = now.facts.size() + bounded.size() > MAX_FACTS
                ? Stream.concat(
                                Stream.of(new Fact.OnEverything()),
                                bounded.stream().filter(Fact.OnCache.class::isInstance))
                        .toList()
                : bounded.stream().filter(fact -> !now.isImplied(fact, bounded)).toList();
        return Futures.await(store.append(facts.stream().map(Fact::fields).toList()));
    }

    /** Says once, for each table, which query makes it mark every value. */
    private void explain(Fact fact, @Nullable QueryPlan query, ReadSet reads) {
        String text = query == null ? "" : query.description();
        if (fact instanceof Fact.OnPath on) {
            pathQueries.putIfAbsent(on.table(), text);
        } else if (fact instanceof Fact.OnTable on
                && queries.size() < MAX_FACTS
                && queries.putIfAbsent(on.table(), text) == null) {
            LOG.info(spec.message("a change to the table " + on.table() + " refills all its cached values, because "
                    + (query == null
                            ? "the rows that it read there can't be traced to its key."
                            : "the rows of this query can't be traced to its key: " + text)));
        } else if (fact instanceof Fact.OnEverything && queries.putIfAbsent("", text) == null) {
            LOG.warn(spec.message("every write refills all its cached values, because "
                    + (query == null ? reads.unknown() : query.unknown())
                    + ". To narrow that, list the entities that it reads in alsoOn, and set learn = false."
                    + (query == null ? "" : " The query: " + text)));
        }
    }

    /** Returns how long the value can be fresh, or null if only a commit can change it. */
    private @Nullable Duration lifetime(ReadSet reads) {
        Duration limit = null;
        boolean readsClock = false;
        for (QueryRead query : reads.queries()) {
            readsClock |= query.plan().changesByItself();
        }
        if ((readsClock || (spec.root() == null && !reads.touchedDatabase()))
                && !policy.freshForByTime().equals(policy.freshFor())) {
            limit = policy.freshForByTime();
            if (!toldOfLifetime.getAndSet(true)) {
                LOG.info(spec.message((readsClock
                                ? "one of its queries reads the clock, or chance"
                                : "its fill read nothing from the database")
                        + ", so such a value is fresh for only " + limit.toMinutes()
                        + " minutes. Set freshFor to choose another time."));
            }
        }
        if (reads.freshUntil() != null) {
            Duration left = Duration.ofNanos(
                    Math.max(0, reads.freshUntil() - all.timers().nanos()));
            limit = limit == null || left.compareTo(limit) < 0 ? left : limit;
        }
        return limit;
    }

    @Override
    public boolean allowsBatches() {
        return log == null || spec.shape() != FillShape.BATCH || filledAlone.size() >= ALONE_FIRST;
    }

    @Override
    public Object version() {
        return tree;
    }

    @Override
    public CompletableFuture<?> catchUp() {
        return log == null ? Futures.done() : all.backend().refreshLearned(false);
    }

    @Override
    public boolean mayLag() {
        return log != null && all.backend().isShared();
    }

    @Override
    public CompletableFuture<?> cleared() {
        return all.cleared(spec);
    }
}
