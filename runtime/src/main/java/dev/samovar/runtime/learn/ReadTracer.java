package dev.samovar.runtime.learn;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.graph.MappedCollection;
import dev.samovar.runtime.reads.QueryPlan;
import dev.samovar.runtime.reads.QueryRead;
import dev.samovar.runtime.reads.TableKey;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Traces each table that one fill read back to the fill's key, where that can be proved.
 *
 * <p>Say that the fill of category 7 ran these queries:
 *
 * <ol>
 *   <li>{@code select id, product_id from item where category_id = 7}, which returned product 5. The bound 7 is the key, so
 *       these are the rows on the path {@code items}.
 *   <li>{@code select name from product where id = 5}. The first query returned 5 at {@code items.product}, so the row is
 *       on that path.
 *   <li>{@code select name from store where id = 2}. Nothing explains the 2, so this depends on any store's name.
 * </ol>
 *
 * <p>A coincidence does no harm. Had the 5 been a constant, product 5 would be watched for as long as category 7 lists it.
 * Removing it refills the category, and that fill finds the 5 unexplained. That holds
 * for one key. For a batch, see {@link Learner#allowsBatches}.
 */
final class ReadTracer {
    /** A longer path counts for whole tables, which also ends a recursion. */
    static final int MAX_STEPS = 8;

    /** Some ids that stand at one of these places. There is one instance for each list, so that comparing is cheap. */
    private static final class Origin {
        final List<Place> places;

        Origin(List<Place> places) {
            this.places = places;
        }
    }

    /** Where one id was returned. */
    private record Seen(Origin origin, @Nullable Seen next) {}

    /** What was proved for a plan whose conditions had these origins, and so holds for its other runs that have them. */
    private record Proof(List<@Nullable Origin> given, List<@Nullable Origin> outputs) {}

    private record Returned(List<Object> ids, Origin origin) {}

    private final @Nullable FillKeys keys;
    private final IgnoreRules ignored;
    private final Predicate<RowPath> isWatched;
    private final Map<List<Place>, Origin> origins = new HashMap<>();
    private final Map<QueryPlan, List<Proof>> proofs = new HashMap<>();
    private final Map<Object, Seen> seen = new HashMap<>();
    /** Most results are never gone on from, so they enter {@link #seen} only when an id is looked for. */
    private final List<Returned> unindexed = new ArrayList<>();

    private final Map<Fact, QueryPlan> facts = new LinkedHashMap<>();
    private final @Nullable Origin key;

    /** @param isWatched decides between several explanations of one id */
    ReadTracer(@Nullable FillKeys keys, IgnoreRules ignored, Predicate<RowPath> isWatched) {
        this.keys = keys;
        this.ignored = ignored;
        this.isWatched = isWatched;
        this.key = keys == null ? null : origin(List.of(keys.place()));
    }

    /** Each fact with the first query that showed it. */
    Map<Fact, QueryPlan> facts() {
        return facts;
    }

    private Origin origin(List<Place> places) {
        return origins.computeIfAbsent(places, Origin::new);
    }

    /** Call it for each query, in the order in which they began. */
    void add(QueryRead query) {
        QueryPlan plan = query.plan();
        List<@Nullable Origin> given = new ArrayList<>(plan.byValue().size());
        for (QueryPlan.ByValue condition : plan.byValue()) {
            given.add(keys == null || keys.schema() != plan.schema() ? null : explain(query, condition));
        }
        List<Proof> known = proofs.computeIfAbsent(plan, absent -> new ArrayList<>(1));
        Proof proof = null;
        for (Proof each : known) {
            proof = each.given.equals(given) ? each : proof;
        }
        if (proof == null) {
            proof = prove(plan, given);
            known.add(proof);
        }
        for (int i = 0; i < proof.outputs.size(); i++) {
            Origin origin = proof.outputs.get(i);
            if (origin != null) {
                unindexed.add(new Returned(query.returned(i), origin));
            }
        }
    }

    /** Returns where all the values of a condition come from, or null if one is unexplained. */
    private @Nullable Origin explain(QueryRead query, QueryPlan.ByValue condition) {
        if (requireNonNull(keys).several() && condition.hasLiteral()) {
            // It holds for every key of the batch, whichever of them it happens to fit.
            return null;
        }
        List<Object> values = query.values(condition);
        Origin all = null;
        for (Object value : values == null ? List.of() : values) {
            Origin one = explain(
                    query.plan().tables().get(condition.restricted().table()),
                    condition.restricted().key(),
                    value);
            if (one == null) {
                return null;
            }
            all = all == null || all == one
                    ? one
                    : origin(Stream.concat(all.places.stream(), one.places.stream())
                            .distinct()
                            .toList());
        }
        return all;
    }

    private @Nullable Origin explain(QueryPlan.Table table, TableKey column, Object value) {
        FillKeys start = requireNonNull(keys);
        boolean isKey = start.fits().test(table, column) && start.isKey().test(value);
        if (isKey
                && (column.idSpace() == null
                        || start.place().idSpace() == null
                        || column.idSpace().equals(start.place().idSpace()))) {
            return key;
        }
        Origin best = null;
        for (Seen each = column.kind() == TableKey.Kind.PLAIN ? null : indexed().get(value);
                each != null;
                each = each.next) {
            String space = each.origin.places.get(0).idSpace();
            boolean fits = space == null || column.idSpace() == null || space.equals(column.idSpace());
            if (fits && (best == null || rank(table, column, each.origin) <= rank(table, column, best))) {
                best = each.origin;
            }
        }
        return best == null && isKey ? key : best;
    }

    /** Lower is better: what is watched already, then ids of the column's own entity, then the shorter path. */
    private int rank(QueryPlan.Table table, TableKey column, Origin origin) {
        Place first = origin.places.get(0);
        return (isWatched.test(TracedRows.of(table, column, first).place().path()) ? 0 : 1000)
                + (Objects.equals(first.idSpace(), column.idSpace()) ? 0 : 100)
                + first.path().steps().size();
    }

    private Map<Object, Seen> indexed() {
        for (Returned returned : unindexed) {
            for (Object id : returned.ids) {
                Seen first = seen.get(id);
                Seen same = first;
                while (same != null && same.origin != returned.origin) {
                    same = same.next;
                }
                if (same == null) {
                    seen.put(id, new Seen(returned.origin, first));
                }
            }
        }
        unindexed.clear();
        return seen;
    }

    private Proof prove(QueryPlan plan, List<@Nullable Origin> given) {
        Map<Integer, List<TracedRows>> traced = new HashMap<>();
        for (boolean plain : new boolean[] {false, true}) {
            for (int i = 0; i < given.size(); i++) {
                QueryPlan.Key restricted = plan.byValue().get(i).restricted();
                Origin origin = given.get(i);
                if (origin != null && plain == (restricted.key().kind() == TableKey.Kind.PLAIN)) {
                    trace(plan, restricted, origin.places, traced);
                }
            }
            for (int before = -1; before < traced.size(); ) {
                before = traced.size();
                for (QueryPlan.ByJoin join : plan.byJoin()) {
                    trace(plan, join.restricted(), placesOf(join.others(), traced), traced);
                }
            }
        }
        boolean allIgnored = traced.size() == plan.tables().size()
                && traced.values().stream()
                        .flatMap(List::stream)
                        .allMatch(rows -> ignored.isIgnored(rows.place().path()));
        if (!allIgnored) {
            IntStream.range(0, plan.tables().size())
                    .forEach(i -> addFacts(plan, plan.tables().get(i), traced.get(i)));
        }
        if (plan.unknown() != null) {
            facts.putIfAbsent(new Fact.OnEverything(), plan);
        }
        List<@Nullable Origin> outputs = new ArrayList<>();
        for (QueryPlan.Output output : plan.outputs()) {
            List<Place> places = placesOf(output.keys(), traced);
            outputs.add(places.isEmpty() ? null : origin(places));
        }
        return new Proof(given, outputs);
    }

    /** Returns none unless all of the keys' tables are traced. */
    private static List<Place> placesOf(List<QueryPlan.Key> keys, Map<Integer, List<TracedRows>> traced) {
        List<Place> places = new ArrayList<>();
        for (QueryPlan.Key each : keys) {
            List<TracedRows> rows = traced.get(each.table());
            if (rows == null) {
                return List.of();
            }
            for (TracedRows some : rows) {
                Place place = some.valuesOf(each.key());
                if (!places.contains(place)) {
                    places.add(place);
                }
            }
        }
        return places;
    }

    private static void trace(
            QueryPlan plan, QueryPlan.Key restricted, List<Place> from, Map<Integer, List<TracedRows>> traced) {
        if (from.isEmpty() || traced.containsKey(restricted.table())) {
            return;
        }
        List<TracedRows> rows = new ArrayList<>(from.size());
        for (Place place : from) {
            TracedRows some = TracedRows.of(plan.tables().get(restricted.table()), restricted.key(), place);
            if (some.place().path().steps().size() > MAX_STEPS) {
                return;
            }
            rows.add(some);
        }
        traced.put(restricted.table(), rows);
    }

    private void addFacts(QueryPlan plan, QueryPlan.Table table, @Nullable List<TracedRows> traced) {
        if (traced == null) {
            ignored.remaining(table).forEach(column -> facts.putIfAbsent(new Fact.OnTable(table.name(), column), plan));
            return;
        }
        for (TracedRows rows : traced) {
            for (String column : ignored.remaining(table, rows)) {
                MappedCollection owner = rows.table().owners().get(column);
                if (owner == null || !rows.follows(owner)) {
                    facts.putIfAbsent(
                            owner == null
                                    ? new Fact.OnPath(rows.place().path(), table.name(), column)
                                    : new Fact.OnTable(table.name(), column),
                            plan);
                }
                if (owner != null) {
                    facts.putIfAbsent(new Fact.OnPath(rows.place().path(), table.name(), Fact.ROWS), plan);
                }
            }
        }
    }

    /**
     * Returns what else a batch may depend on. A row that one key loaded is in the session for the others, which may reach
     * it by another path with no query at all.
     */
    List<Fact> sharedBetweenKeys() {
        if (keys == null || !keys.several()) {
            return List.of();
        }
        Set<List<Place>> pairs = new HashSet<>();
        indexed().forEach((id, first) -> {
            List<Place> places = new ArrayList<>();
            for (Seen each = first; each != null; each = each.next) {
                places.addAll(each.origin.places);
            }
            places.forEach(one -> places.stream()
                    .filter(other -> one.idSpace() != null
                            && one.idSpace().equals(other.idSpace())
                            && !one.path().equals(other.path()))
                    .forEach(other -> pairs.add(List.of(one, other))));
        });
        List<Fact> implied = new ArrayList<>();
        for (List<Place> pair : pairs) {
            RowPath read = pair.get(0).path();
            RowPath reached = pair.get(1).path();
            for (Fact fact : facts.keySet()) {
                if (fact instanceof Fact.OnPath on && on.path().startsWith(read)) {
                    List<RowPath.Step> steps = new ArrayList<>(reached.steps());
                    steps.addAll(on.path()
                            .steps()
                            .subList(read.steps().size(), on.path().steps().size()));
                    implied.add(new Fact.OnPath(new RowPath(read.start(), steps), on.table(), on.column()));
                }
            }
        }
        return implied;
    }
}
