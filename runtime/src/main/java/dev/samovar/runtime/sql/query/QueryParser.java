package dev.samovar.runtime.sql.query;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.sql.DatabaseTraits;
import dev.samovar.runtime.sql.Lexer;
import dev.samovar.runtime.sql.Token;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the tables and columns that a query reads, in any dialect. It knows the clauses of a {@code select}, but little
 * of expressions. Where it is unsure it reports more columns, fewer equalities, or that the query is unknown.
 */
public final class QueryParser implements FromClause.Tables {
    /** Tells which table an unqualified column belongs to. */
    public interface Catalog {
        /** Returns a table's columns in their order, or null if there is no such table. */
        @Nullable
        List<String> columns(String schema, String table);
    }

    private static final Set<String> TAIL =
            Set.of("where", "having", "limit", "offset", "fetch", "for", "window", "qualify");
    private static final Set<String> BEFORE_BY = Set.of("group", "order", "connect");
    private static final Pattern BACKSLASH_ESCAPE = Pattern.compile("(?i)\\bescape '\\\\{1,2}'");

    /**
     * @param columns null if they aren't known
     * @param rowByRow whether each result row comes from one table row, whatever the other rows are
     */
    private record Result(@Nullable List<QueryScope.Output> columns, boolean rowByRow) {}

    private final Catalog catalog;
    private final List<QueryShape.Occurrence> occurrences = new ArrayList<>();
    private final List<QueryShape.Equality> equalities = new ArrayList<>();
    private final Map<Integer, List<QueryScope.Output>> subqueries = new HashMap<>();
    private final Expressions expressions = new Expressions(occurrences, this::subquery);
    private final Conditions conditions;

    private QueryParser(Catalog catalog, DatabaseTraits traits) {
        this.catalog = catalog;
        this.conditions = new Conditions(traits, subqueries);
    }

    public static QueryShape read(String sql, Catalog catalog, DatabaseTraits traits) {
        List<Token> tokens = Lexer.tokens(BACKSLASH_ESCAPE.matcher(sql).replaceAll("escape ''"));
        try {
            TokenSpan.require(tokens != null && !tokens.isEmpty());
            TokenSpan all = TokenSpan.of(requireNonNull(tokens));
            QueryParser parser = new QueryParser(catalog, traits);
            List<QueryScope.Output> columns =
                    parser.query(all.at(all.to() - 1).is(";") ? all.part(0, all.to() - 1) : all, null).columns;
            String function = parser.expressions.unknownFunction;
            return new QueryShape(
                    parser.occurrences,
                    parser.equalities,
                    columns == null
                            ? List.of()
                            : columns.stream()
                                    .map(column ->
                                            Objects.requireNonNullElse(column.copies(), List.<QueryShape.Column>of()))
                                    .toList(),
                    (int) tokens.stream()
                            .filter(token -> token.kind() == Token.Kind.PARAMETER)
                            .count(),
                    parser.expressions.changesByItself,
                    function == null ? null : "it calls the function " + function);
        } catch (TokenSpan.Unreadable e) {
            return QueryShape.unreadable("Samovar can't read its SQL");
        }
    }

    private Result query(TokenSpan given, @Nullable QueryScope outer) {
        QueryScope scope = new QueryScope(outer);
        TokenSpan span = given.first().is("with") ? commonTables(given, scope) : given;
        int first = occurrences.size();
        Result result = null;
        boolean unionAll = true;
        List<TokenSpan> branches = span.split(i -> span.isKeyword(i, TokenSpan.SET_OPERATORS));
        for (TokenSpan branch : branches) {
            boolean modified = branch.first().is("all") || branch.first().is("distinct");
            unionAll &= result == null
                    || (span.at(branch.from() - 1).is("union") && branch.first().is("all"));
            Result next = branch(modified ? branch.rest(branch.from() + 1) : branch, scope);
            result = result == null
                    ? next
                    : new Result(merged(result.columns, next.columns), unionAll && result.rowByRow && next.rowByRow);
        }
        if (branches.size() > 1 && !requireNonNull(result).rowByRow) {
            allFilter(first);
        }
        return requireNonNull(result);
    }

    /** Returns what follows the {@code with} clause. */
    private TokenSpan commonTables(TokenSpan span, QueryScope scope) {
        boolean recursive = span.at(span.from() + 1).is("recursive");
        int i = span.from() + (recursive ? 1 : 0);
        do {
            String name = span.at(i + 1).text();
            int body = span.find(
                    span.find(i + 1, index -> span.at(index).is("as")),
                    index -> span.at(index).is("("));
            TokenSpan.require(body < span.to());
            // Unless it is recursive, its own name inside it still means the real table.
            if (recursive) {
                scope.addCommonTable(name);
            }
            subquery(span.inside(body), scope);
            scope.addCommonTable(name);
            i = span.find(
                    span.after(body),
                    index -> span.at(index).is(",") || span.rest(index).isQuery());
        } while (span.at(i).is(","));
        return span.rest(i);
    }

    private static @Nullable List<QueryScope.Output> merged(
            @Nullable List<QueryScope.Output> these, @Nullable List<QueryScope.Output> those) {
        if (these == null || those == null || these.size() != those.size()) {
            return null;
        }
        return IntStream.range(0, these.size())
                .mapToObj(i -> {
                    List<QueryShape.Column> one = these.get(i).copies();
                    List<QueryShape.Column> other = those.get(i).copies();
                    return new QueryScope.Output(
                            these.get(i).name(),
                            one == null || other == null
                                    ? null
                                    : Stream.concat(one.stream(), other.stream())
                                            .toList());
                })
                .toList();
    }

    private Result branch(TokenSpan span, QueryScope outer) {
        if (span.first().is("(")) {
            int first = occurrences.size();
            Result inner = query(span.inside(span.from()), outer);
            if (span.isBracketed()) {
                return inner;
            }
            expressions.scan(span.rest(span.after(span.from())), outer, true);
            allFilter(first);
            return new Result(inner.columns, false);
        }
        if (span.first().is("values")) {
            expressions.scan(span.rest(span.from() + 1), outer, true);
            return new Result(null, false);
        }
        TokenSpan.require(span.first().is("select"));
        return select(span.rest(span.from() + 1), new QueryScope(outer));
    }

    private Result select(TokenSpan span, QueryScope scope) {
        int from = span.find(
                span.from(),
                i -> span.isKeyword(i, Set.of("from")) && !span.at(i - 1).is("distinct"));
        int tail = span.find(from, i -> beginsClause(span, i));
        int first = occurrences.size();
        FromClause tables = new FromClause(scope, this, expressions, occurrences);
        tables.read(span.part(from + 1, tail));
        int end = occurrences.size();
        List<QueryShape.Equality> found = new ArrayList<>();
        tables.conditions.forEach(on -> restrict(on, scope, found));
        int rest = tail;
        if (span.at(tail).is("where")) {
            rest = span.find(tail + 1, i -> beginsClause(span, i));
            // A column that is named like a clause must not hide an "or" behind it.
            TokenSpan after = span.rest(rest);
            int certainEnd = after.find(
                    rest, i -> after.at(i + 1).is("by") || after.at(i).is("having"));
            tables.isPlain &= after.find(rest, i -> conditions.isOr(after, i)) >= certainEnd;
            restrict(new FromClause.On(span.part(tail + 1, rest), first, end, false), scope, found);
        }
        if (tables.isPlain) {
            equalities.addAll(found);
        }
        SelectList list = new SelectList(span.part(span.from(), from), scope, expressions);
        list.orderedBy(span.rest(rest));
        expressions.scan(span.rest(rest), scope, true);
        return new Result(
                list.columns(),
                list.isPlain() && rest == span.to() && scope.sources.size() == 1 && tables.conditions.isEmpty());
    }

    private static boolean beginsClause(TokenSpan span, int i) {
        return span.isKeyword(i, TAIL)
                || (span.isKeyword(i, BEFORE_BY) && span.at(i + 1).is("by"))
                || (span.at(i).is("start") && span.at(i + 1).is("with"));
    }

    private void restrict(FromClause.On clause, QueryScope scope, List<QueryShape.Equality> found) {
        for (TokenSpan conjunct : conditions.conjuncts(clause.condition())) {
            // A left join on a foreign key only fetches. It removes no row.
            boolean fetches = clause.optional()
                    && conjunct.size() == 7
                    && conjunct.at(conjunct.from() + 3).is("=");
            expressions.scan(conjunct, scope, !fetches);
            conditions.equalities(conjunct, scope).stream()
                    .filter(equality -> equality.restricted().occurrence() >= clause.first()
                            && equality.restricted().occurrence() < clause.end())
                    .forEach(found::add);
        }
    }

    private void subquery(TokenSpan query, QueryScope outer) {
        int first = occurrences.size();
        List<QueryScope.Output> columns = query(query, outer).columns;
        allFilter(first);
        if (columns != null) {
            subqueries.put(query.from(), columns);
        }
    }

    @Override
    public @Nullable List<QueryScope.Output> derived(TokenSpan query, @Nullable QueryScope outer) {
        int first = occurrences.size();
        Result result = query(query, outer);
        if (result.rowByRow && result.columns != null) {
            // A union's column that copies a table in one branch and is a constant in another can't be followed from
            // outside.
            if (result.columns.stream().anyMatch(column -> column.copies() == null)) {
                allFilterBut(first, result.columns);
            }
            return result.columns;
        }
        allFilter(first);
        return null;
    }

    /** Any column of a subquery may decide what the query around it returns. */
    private void allFilter(int first) {
        occurrences
                .subList(first, occurrences.size())
                .forEach(occurrence -> occurrence.filtering().addAll(occurrence.columns()));
    }

    private void allFilterBut(int first, List<QueryScope.Output> followed) {
        Set<QueryShape.Column> copied = followed.stream()
                .map(QueryScope.Output::copies)
                .filter(Objects::nonNull)
                .flatMap(List::stream)
                .collect(Collectors.toSet());
        IntStream.range(first, occurrences.size())
                .boxed()
                .flatMap(i -> occurrences.get(i).columns().stream().map(name -> new QueryShape.Column(i, name)))
                .filter(column -> !copied.contains(column))
                .toList()
                .forEach(column -> expressions.use(column, true));
    }

    @Override
    public QueryScope.Source table(List<String> name, String alias) {
        String table = name.get(name.size() - 1);
        String schema = name.size() > 1 ? name.get(name.size() - 2) : "";
        int position = occurrences.size();
        occurrences.add(new QueryShape.Occurrence(schema, table, new HashSet<>(), new HashSet<>()));
        List<String> columns = catalog.columns(schema, table);
        return new QueryScope.Source(
                alias,
                columns == null
                        ? null
                        : columns.stream()
                                .map(column ->
                                        new QueryScope.Output(column, List.of(new QueryShape.Column(position, column))))
                                .toList(),
                position);
    }
}
