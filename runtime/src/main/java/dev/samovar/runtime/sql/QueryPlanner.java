package dev.samovar.runtime.sql;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Condition;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Works out a {@link QueryPlan}. Whatever it can't prove leaves a read wider. */
final class QueryPlanner {
    private static final Operand.Constant NO_OFFSET = parameters -> 0;

    private final QueryAnalysis analysis;
    private final List<Source> sources;
    private final List<QueryPlan.Slot> slots = new ArrayList<>();
    private List<Lookup> lookups = List.of();
    private final boolean limited;
    private final boolean skips;

    private QueryPlanner(QueryAnalysis analysis) {
        this.analysis = analysis;
        this.sources = analysis.sources.stream()
                .flatMap(source -> Collections.nCopies(source.tables.size(), source).stream())
                .toList();
        this.skips = analysis.outermost != null && !analysis.outermost.offset().isEmpty();
        this.limited = skips
                || (analysis.outermost != null && !analysis.outermost.limit().isEmpty());
    }

    static QueryPlan plan(String sql, Schema schema) {
        return plan(sql, schema, new HashSet<>());
    }

    private static QueryPlan plan(String sql, Schema schema, Set<String> opened) {
        List<Token> tokens = Lexer.tokens(sql, schema.dialect());
        Effects effects = Effects.of(sql, tokens, schema);
        Set<String> named = new HashSet<>(effects.readByRoutines);
        Set<Table> indirect = new HashSet<>();
        QueryPlan plan;
        try {
            NotUnderstood.unless(tokens != null);
            QueryAnalysis analysis = new QueryAnalysis(QueryParser.parse(Lexer.nested(requireNonNull(tokens))), schema);
            plan = new QueryPlanner(analysis).plan(sql, effects);
            indirect.addAll(analysis.indirect);
        } catch (NotUnderstood e) {
            plan = new QueryPlan(
                    sql,
                    effects,
                    new ArrayList<>(),
                    new HashSet<>(),
                    List.of(),
                    0,
                    Operand.OTHER,
                    NO_OFFSET,
                    null,
                    List.of(),
                    false);
            named.addAll(effects.named.isEmpty() ? Set.of(RowChange.ALL_TABLES) : effects.named);
        }
        addWhole(plan, named, schema, opened);
        for (Table table : indirect) {
            addBehind(plan, table, schema, opened);
        }
        return plan;
    }

    private static void addWhole(QueryPlan plan, Set<String> names, Schema schema, Set<String> opened) {
        for (String name : names) {
            Table table = name.equals(RowChange.ALL_TABLES) ? null : schema.table("", name);
            plan.wholeTables().add(table == null ? name : table.name());
            if (table != null) {
                addBehind(plan, table, schema, opened);
            }
        }
    }

    /** Adds what reading a table reads besides: a view's tables, and those of its policies. */
    private static void addBehind(QueryPlan plan, Table table, Schema schema, Set<String> opened) {
        if (!opened.add(table.name())) {
            return;
        }
        if (table.kind() == Table.Kind.TEMPORARY) {
            plan.effects().settingsRead.add(Effects.UNKNOWN_SETTING);
        } else if (table.kind() == Table.Kind.EXTERNAL) {
            plan.effects().traits.add(Effects.Trait.CLOCK);
            plan.wholeTables().add(RowChange.ALL_TABLES);
        }
        if (table.viewSql() != null) {
            QueryPlan view = plan(table.viewSql(), schema, opened);
            plan.effects().addTraitsOf(view.effects());
            plan.wholeTables().add(table.name());
            plan.wholeTables().addAll(view.wholeTables());
            view.occurrences()
                    .forEach(behind -> plan.occurrences()
                            .add(new Occurrence(
                                    behind.table(),
                                    true,
                                    behind.shapes(),
                                    behind.condition(),
                                    null,
                                    List.of(),
                                    null,
                                    List.of(),
                                    null,
                                    null,
                                    false)));
        }
        for (String policy : Objects.requireNonNullElse(table.policies(), List.<String>of())) {
            Effects effects =
                    Effects.of(policy, Lexer.tokens(policy.replace("'::text", "'"), schema.dialect()), schema);
            plan.effects().addTraitsOf(effects);
            addWhole(plan, Columns.union(effects.named, effects.readByRoutines), schema, opened);
        }
    }

    private QueryPlan plan(String sql, Effects effects) {
        analysis.sources.stream()
                .map(source -> source.scope)
                .filter(scope -> scope.kind == Scope.Kind.OPTIONAL && filtersResult(scope, new HashSet<>()))
                .toList()
                .forEach(scope -> scope.kind = Scope.Kind.HIDDEN);
        lookups = Lookup.plan(
                analysis.sources,
                source -> !isListed(source, source.tables.get(0))
                        && followers(source, source.tables.get(0)).stream()
                                .allMatch(follower -> follower.leader() >= 0),
                QueryPlanner::pinsOf);
        List<Occurrence> occurrences = new ArrayList<>();
        analysis.sources.forEach(source -> source.tables.forEach(table -> occurrences.add(occurrence(source, table))));
        int ordinarySlots = slots.size();
        Query.Block block = analysis.outermost;
        return new QueryPlan(
                sql,
                effects,
                occurrences,
                new HashSet<>(),
                slots,
                ordinarySlots,
                block == null ? Operand.OTHER : Operand.of(block.limit()),
                block == null || !skips ? NO_OFFSET : Operand.of(block.offset()),
                limited ? null : anchor(),
                lookups,
                analysis.sources.stream()
                        .anyMatch(source -> source.scope.kind == Scope.Kind.OPTIONAL && !source.ordering.isEmpty()));
    }

    /**
     * Whether the right side of an outer join can decide which rows of the left are returned, as in {@code where item.id is null}. Its
     * rows then matter whether they were returned or not.
     */
    private boolean filtersResult(Scope scope, Set<Scope> asked) {
        if (scope.kind != Scope.Kind.OPTIONAL || !asked.add(scope)) {
            return scope.kind != Scope.Kind.RESULT;
        }
        // A subquery's tests also count for the scope that holds it.
        boolean tested = scope.testedBy.stream()
                .anyMatch(by -> by != scope
                        && by.names == scope.names
                        && (scope.isInside(by) || (!by.isInside(scope) && filtersResult(by, asked))));
        boolean placesRows = analysis.sources.stream()
                .filter(source -> source.scope == scope)
                .anyMatch(source -> !source.ordering.isEmpty()
                        ? limited
                        : skips && (source.tables.isEmpty() || drivers(source, source.tables.get(0)) == null));
        return tested || placesRows || filtersResult(requireNonNull(scope.parent), asked);
    }

    private static boolean isReturned(Scope scope) {
        return scope.kind == Scope.Kind.RESULT || scope.kind == Scope.Kind.OPTIONAL;
    }

    /** Whether the result shows the key of each row that it rests on. */
    private boolean isListed(Source source, Table table) {
        return !table.primaryKey().isEmpty()
                && isReturned(source.scope)
                && table.primaryKey().stream().allMatch(column -> showing(new Source.Ref(source, column)) != null);
    }

    private Occurrence.@Nullable Follower link(Source source, Table table) {
        boolean joins = table.primaryKey().size() != 1 && table.references().size() > 1 && isReturned(source.scope);
        return source.used.stream()
                .sorted()
                .filter(name -> joins && table.references().containsKey(name))
                .map(name -> new Source.Ref(source, name))
                .filter(side -> pinsOf(side).isEmpty()
                        && source.scope.equalsOutside(side).isEmpty()
                        && showing(side) != null)
                .map(side -> new Occurrence.Follower(side.type(), slot(requireNonNull(showing(side))), -1))
                .findFirst()
                .orElse(null);
    }

    private Occurrence occurrence(Source source, Table table) {
        Scope scope = source.scope;
        // The application may stop reading a result at any row, so an order counts with or without a limit.
        Set<String> deciding = Columns.union(source.used, source.ordering);
        List<Source.Ref> key = table.primaryKey().stream()
                .map(column -> new Source.Ref(source, column))
                .toList();
        boolean listed = isListed(source, table);
        boolean isReferredTo = key.size() == 1
                && Scope.equalsOf(key.get(0)).stream()
                        .anyMatch(other -> other.source() != source
                                && other.source().tables.size() == 1
                                && (table.name() + "." + key.get(0).column())
                                        .equals(other.source()
                                                .tables
                                                .get(0)
                                                .references()
                                                .get(other.column())));
        // A key that an outer join takes from its left side doesn't show whether the row was found.
        boolean mayClose = listed
                && source.tables.size() == 1
                && (scope.kind != Scope.Kind.OPTIONAL
                        || isReferredTo
                        || key.stream()
                                .allMatch(column ->
                                        requireNonNull(showing(column)).source().scope == scope));
        return new Occurrence(
                table,
                source.namesSchema,
                Occurrence.shapes(
                        table.name(),
                        Columns.union(source.returned, deciding),
                        deciding,
                        !isReferredTo || lookups.stream().anyMatch(lookup -> lookup.from() == source)),
                condition(source, table),
                listed
                        ? key.stream()
                                .mapToInt(column -> slot(requireNonNull(showing(column))))
                                .toArray()
                        : null,
                mayClose ? pins(source, table) : List.of(),
                mayClose ? drivers(source, table) : null,
                followers(source, table),
                link(source, table),
                order(source, table),
                scope.kind == Scope.Kind.RESULT && skips);
    }

    /** A column of the result that has this column's value in every row where it is joined. */
    private Source.@Nullable Ref showing(Source.Ref column) {
        return Scope.equalsOf(column).stream()
                .filter(analysis.positions::containsKey)
                .findFirst()
                .orElse(null);
    }

    private int slot(Source.Ref column) {
        Table table = column.source().tables.get(0);
        String identifies = table.primaryKey().equals(List.of(column.column()))
                ? table.name() + "." + column.column()
                : table.references().getOrDefault(column.column(), "");
        QueryPlan.Slot slot =
                new QueryPlan.Slot(requireNonNull(analysis.positions.get(column)), column.type(), identifies);
        if (!slots.contains(slot)) {
            slots.add(slot);
        }
        return slots.indexOf(slot);
    }

    private static List<Filter.Comparison> pinsOf(Source.Ref column) {
        return Scope.equalsOf(column).stream()
                .flatMap(equal -> equal.source().scope.pins(equal).stream())
                .toList();
    }

    /** A text may equal several of another column's, if that has another collation. */
    private static List<Filter.Comparison> pins(Source source, Table table) {
        Function<String, List<Filter.Comparison>> pins =
                column -> table.column(column).type() == Column.Type.INTEGER
                        ? pinsOf(new Source.Ref(source, column))
                        : source.scope.pins(new Source.Ref(source, column));
        return table.uniqueKeys().stream()
                .filter(key ->
                        key.stream().noneMatch(column -> pins.apply(column).isEmpty()))
                .findFirst()
                .map(key ->
                        key.stream().map(column -> pins.apply(column).get(0)).toList())
                .orElse(List.of());
    }

    private int @Nullable [] drivers(Source source, Table table) {
        IntStream.Builder drivers = IntStream.builder();
        for (String name : table.primaryKey()) {
            Source.Ref column = new Source.Ref(source, name);
            if (source.scope.equalsOutside(column).isEmpty()) {
                Optional<Source> driver = source.scope.equalsHere(column).stream()
                        .map(Source.Ref::source)
                        .filter(other -> other != source && other.tables.size() == 1)
                        .findFirst();
                if (driver.isEmpty()) {
                    return null;
                }
                drivers.add(sources.indexOf(driver.get()));
            }
        }
        // If two tables each gave a part of the key, a new row could pair up rows that the result doesn't.
        int[] all = drivers.build().toArray();
        boolean fromOneRow = all.length == 0
                || (all.length == table.primaryKey().size()
                        && Arrays.stream(all).distinct().count() == 1);
        return fromOneRow && !table.primaryKey().isEmpty() ? all : null;
    }

    /** The source's own part of its scope's conditions, and the constants that joins pass on to its columns. */
    private Function<QueryRun, Condition> condition(Source source, Table table) {
        List<Function<QueryRun, Condition>> parts = new ArrayList<>();
        source.scope.conjuncts.forEach(conjunct -> parts.add(bind(conjunct, source, table)));
        for (String name : source.used) {
            Source.Ref column = new Source.Ref(source, name);
            List<Filter.Comparison> own = source.scope.pins(column);
            pinsOf(column).stream()
                    .filter(pin -> !own.contains(pin))
                    .forEach(pin -> parts.add(run -> Comparisons.oneOf(table.column(name), run.values(pin))));
        }
        lookups.stream()
                .filter(lookup -> lookup.restricts().source() == source)
                .forEach(lookup -> parts.add(run -> {
                    List<@Nullable Object> found = run.found(lookup);
                    return found == null
                            ? Condition.All.ALWAYS
                            : Comparisons.oneOf(lookup.restricts().type(), found);
                }));
        return run -> Comparisons.all(bound(parts, run));
    }

    private static List<Condition> bound(List<Function<QueryRun, Condition>> parts, QueryRun run) {
        List<Condition> bound = new ArrayList<>(parts.size());
        parts.forEach(part -> bound.add(part.apply(run)));
        return bound;
    }

    private static Function<QueryRun, Condition> bind(Filter filter, Source source, Table table) {
        if (filter instanceof Filter.Comparison comparison) {
            if (comparison.left() instanceof Operand.Constant constant) {
                return run -> Comparisons.ofConstant(
                        constant.value(run.parameters()), comparison.sign(), run.values(comparison));
            }
            Operand.Name name = (Operand.Name) comparison.left();
            Source.Ref column = source.scope.names.resolve(name);
            return column != null
                            && column.source() == source
                            && table.columns().containsKey(name.column())
                            && comparison.right().stream().allMatch(Operand.Constant.class::isInstance)
                    ? run -> Comparisons.of(
                            table.column(name.column()), name.folded(), comparison.sign(), run.values(comparison))
                    : run -> Condition.All.ALWAYS;
        }
        List<Function<QueryRun, Condition>> parts = (filter instanceof Filter.And and
                        ? and.parts()
                        : ((Filter.Or) filter).parts())
                .stream().map(part -> bind(part, source, table)).toList();
        return run ->
                filter instanceof Filter.And ? Comparisons.all(bound(parts, run)) : Condition.any(bound(parts, run));
    }

    private List<Occurrence.Follower> followers(Source source, Table table) {
        List<Occurrence.Follower> followers = new ArrayList<>();
        Scope scope = source.scope;
        for (String name : scope.kind == Scope.Kind.HIDDEN ? Set.<String>of() : source.used) {
            Source.Ref column = new Source.Ref(source, name);
            for (Source.Ref outside : scope.equalsOutside(column)) {
                Source.Ref shown = showing(outside);
                if (shown != null) {
                    followers.add(new Occurrence.Follower(table.column(name), slot(shown), -1));
                }
            }
            for (Source.Ref inside :
                    scope.kind == Scope.Kind.RESULT ? scope.equalsHere(column) : Set.<Source.Ref>of()) {
                Source.Ref shown = showing(inside);
                if (shown != null
                        && inside.source() != source
                        && inside.source().tables.size() == 1) {
                    followers.add(
                            new Occurrence.Follower(table.column(name), slot(shown), sources.indexOf(inside.source())));
                }
            }
        }
        return followers;
    }

    private Occurrence.@Nullable Order order(Source source, Table table) {
        Source.Ref column = analysis.orderedBy;
        if (!limited
                || column == null
                || column.source() != source
                || source.scope.kind != Scope.Kind.RESULT
                || !table.column(column.column()).isOrdered()
                || !analysis.positions.containsKey(column)) {
            return null;
        }
        boolean descending =
                requireNonNull(analysis.outermost).order().get(0).stream().anyMatch(token -> token.is("desc"));
        return new Occurrence.Order(
                table.column(column.column()), slot(column), descending, !Columns.has(source.used, column.column()));
    }

    /** It also gives a slot to every column of the result that may lead to another row. */
    private QueryPlan.@Nullable Anchor anchor() {
        for (Source source : analysis.sources) {
            for (String name : source.scope.kind == Scope.Kind.RESULT ? new TreeSet<>(source.used) : Set.<String>of()) {
                Source.Ref column = new Source.Ref(source, name);
                Source.Ref shown = showing(column);
                for (Filter.Comparison pin : source.scope.pins(column)) {
                    // A literal is no key of the batch, even where it equals one.
                    boolean isBound =
                            Comparisons.values(pin, new Object[0]).stream().allMatch(value -> value == Values.UNKNOWN);
                    if (shown != null
                            && isBound
                            && (pin.right().size() > 1
                                    || !slots.get(slot(shown)).identifies().isEmpty()
                                    || source.tables.get(0).uniqueKeys().contains(List.of(name)))) {
                        analysis.positions.keySet().stream()
                                .filter(each -> each.column().endsWith("id")
                                        || each.source()
                                                .tables
                                                .get(0)
                                                .references()
                                                .containsKey(each.column()))
                                .forEach(this::slot);
                        return new QueryPlan.Anchor(pin, slot(shown));
                    }
                }
            }
        }
        return null;
    }
}
