package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.Columns;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Parses a query. Every token must have its place in this grammar, or it throws {@link NotUnderstood}.
 *
 * <pre>
 * query = ["with" name "as" "(" query ")" {"," ...}] part {("union" | "intersect" | "except") part}
 * part = block | "(" query ")"
 * block = "select" items ["from" joins {"," joins}] ["where" ...] ["group by" ...] ["having" ...] ["order by" ...] paging
 * joins = source {["inner" | "cross" | "left" | "right"] "join" source ["on" ...]}
 * source = table [alias] | "(" query ")" alias | "(" joins ")" | function [alias]
 * </pre>
 */
final class QueryParser {
    private static final int MAX_JOINS = 200;
    private static final Set<String> OPERATORS = Token.words("union intersect except minus");
    private static final Set<String> CLAUSES = Token.words(
            "select from where group having window qualify order limit offset fetch for lock into start connect union intersect except minus ;");
    private static final Set<String> AFTER_SOURCE = Columns.union(
            CLAUSES,
            Token.words(
                    "join inner cross left right full natural straight_join outer on using use force ignore with tablesample partition ,"));
    private static final Set<String> NO_OPERAND_ENDS = Token.words(
            "and or not is in like ilike between escape collate interval distinct all binary zone at div mod xor regexp rlike to");

    private final Cursor in;
    private int joins;

    private QueryParser(List<Token> tokens) {
        this.in = new Cursor(tokens);
    }

    static Query parse(List<Token> tokens) {
        QueryParser parser = new QueryParser(tokens);
        Query query = parser.query();
        parser.in.take(";");
        NotUnderstood.unless(parser.in.isAtEnd());
        return query;
    }

    /** Whether the tokens in a pair of brackets are meant as a query. */
    static boolean isQuery(List<Token> tokens) {
        return Token.at(tokens, 0).is("table")
                || tokens.stream().anyMatch(token -> token.is("select") || token.isOneOf(OPERATORS));
    }

    private Query query() {
        Map<String, Query> common = new LinkedHashMap<>();
        if (in.take("with")) {
            in.take("recursive");
            do {
                String name = in.name();
                in.until(Set.of("as")).forEach(columns -> NotUnderstood.unless(columns.isBrackets()));
                in.expect("as");
                in.take("not");
                in.take("materialized");
                NotUnderstood.unless(common.put(name, parse(in.brackets())) == null);
            } while (in.take(","));
        }
        List<Query.Block> blocks = new ArrayList<>(List.of(part()));
        boolean onlyStacks = true;
        while (in.peek().isOneOf(OPERATORS)) {
            if (!in.take("union", "all")) {
                onlyStacks = false;
                in.next();
                if (!in.take("all")) {
                    in.take("distinct");
                }
            }
            blocks.add(part());
        }
        return new Query(common, blocks, onlyStacks);
    }

    private Query.Block part() {
        if (in.peek().isBrackets()) {
            return clauses(List.of(), List.of(new Query.Derived(parse(in.brackets()), "")), new ArrayList<>());
        }
        in.expect("select");
        List<Token> grouping = new ArrayList<>();
        if (in.take("distinct", "on")) {
            grouping.add(in.next());
        } else if (!in.take("distinct")) {
            in.take("all");
        }
        NotUnderstood.unless(!in.peek().text().matches("from|sql_\\w+|top|distinctrow|straight_join|high_priority"));
        List<Query.Item> items = Token.split(in.until(CLAUSES), ",").stream()
                .map(QueryParser::item)
                .toList();
        List<Query.From> from = new ArrayList<>();
        for (boolean more = in.take("from"); more; more = in.take(",")) {
            from.add(joins());
        }
        return clauses(items, from, grouping);
    }

    /** An alias is cut off only where nothing else could be meant. Otherwise it counts as one more name in the expression. */
    private static Query.Item item(List<Token> tokens) {
        int size = tokens.size();
        Token last = Token.at(tokens, size - 1);
        Token before = Token.at(tokens, size - 2);
        if (last.isName() && before.is("as")) {
            return new Query.Item(tokens.subList(0, size - 2), last.text());
        }
        boolean afterColumn = size > 1
                && last.isName()
                && !before.isOneOf(NO_OPERAND_ENDS)
                && Operand.of(tokens.subList(0, size - 1)) instanceof Operand.Name
                && !last.is("isnull")
                && !last.is("notnull");
        return new Query.Item(
                afterColumn ? tokens.subList(0, size - 1) : tokens,
                size > 1 && last.isName() && !before.is(".") ? last.text() : "");
    }

    private Query.Block clauses(List<Query.Item> items, List<Query.From> from, List<Token> grouping) {
        List<Token> where = in.take("where") ? in.until(CLAUSES) : List.of();
        while (in.take("group", "by") || in.take("having") || in.take("window")) {
            grouping.addAll(in.until(CLAUSES));
            grouping.add(new Token(Token.Kind.SYMBOL, ","));
        }
        List<List<Token>> order = in.take("order", "by") ? Token.split(in.until(CLAUSES), ",") : List.of();
        List<Token> limit = List.of();
        List<Token> offset = List.of();
        while (in.peek().is("limit") || in.peek().is("offset") || in.peek().is("fetch")) {
            Token clause = in.next();
            List<List<Token>> counts = Token.split(
                    in.until(CLAUSES).stream()
                            .filter(token -> !token.isOneOf(Set.of("first", "next", "row", "rows", "only")))
                            .toList(),
                    ",");
            NotUnderstood.unless(counts.size() <= 2);
            offset = clause.is("offset") || counts.size() == 2 ? counts.get(0) : offset;
            limit = clause.is("offset")
                    ? limit
                    : counts.get(0).isEmpty()
                            ? List.of(new Token(Token.Kind.NUMBER, "1"))
                            : counts.get(counts.size() - 1);
        }
        return new Query.Block(items, from, where, grouping, order, limit, offset);
    }

    private Query.From joins() {
        Query.From left = source();
        while (true) {
            boolean keepsLeft = in.take("left");
            boolean keepsRight = !keepsLeft && in.take("right");
            boolean announced = (keepsLeft || keepsRight) ? in.take("outer") : (in.take("inner") || in.take("cross"));
            if (!in.take("join")) {
                NotUnderstood.unless(!announced && !keepsLeft && !keepsRight);
                return left;
            }
            NotUnderstood.unless(++joins < MAX_JOINS);
            Query.From right = source();
            List<Token> on = in.take("on") ? in.until(AFTER_SOURCE) : List.of();
            left = keepsRight ? new Query.Join(right, left, true, on) : new Query.Join(left, right, keepsLeft, on);
        }
    }

    private Query.From source() {
        in.take("lateral");
        if (in.peek().isBrackets()
                && !isQuery(in.peek().inner())
                && !Token.at(in.peek().inner(), 0).is("values")) {
            QueryParser nested = new QueryParser(in.brackets());
            Query.From joined = nested.joins();
            NotUnderstood.unless(nested.in.isAtEnd());
            return joined;
        }
        if (!in.peek().isBrackets() && !in.peek(1).isBrackets()) {
            NotUnderstood.unless(!in.peek().is("only"));
            return in.table(AFTER_SOURCE);
        }
        List<Token> expression = in.peek().isBrackets() ? List.of(in.next()) : List.of(in.next(), in.next());
        NotUnderstood.unless(expression.get(0).isBrackets()
                || (expression.get(0).isName() && !expression.get(0).is("only")));
        String alias = in.alias(AFTER_SOURCE, "");
        boolean renames = in.peek().isBrackets();
        if (renames) {
            in.next();
        }
        return expression.size() == 1 && isQuery(expression.get(0).inner()) && !renames
                ? new Query.Derived(parse(expression.get(0).inner()), alias)
                : new Query.Computed(expression, alias);
    }
}
