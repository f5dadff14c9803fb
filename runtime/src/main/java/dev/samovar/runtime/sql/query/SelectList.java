package dev.samovar.runtime.sql.query;

import dev.samovar.runtime.sql.Token;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads the result columns of one {@code select}. */
final class SelectList {
    private record Item(TokenSpan expression, String name) {}

    private final List<Item> items = new ArrayList<>();
    private final List<QueryScope.Output> columns = new ArrayList<>();
    private final QueryScope scope;
    private final Expressions expressions;
    private boolean known = true;
    private boolean hasStar;
    private boolean plain;

    SelectList(TokenSpan given, QueryScope scope, Expressions expressions) {
        this.scope = scope;
        this.expressions = expressions;
        int start =
                given.from() + (given.first().is("distinct") || given.first().is("all") ? 1 : 0);
        if (given.at(start).is("on") || given.at(start).is("top")) {
            int end = given.after(start + 1);
            expressions.scan(given.part(start + 1, end), scope, true);
            start = end;
        }
        plain = start == given.from();
        given.rest(start).list().forEach(this::add);
    }

    private void add(TokenSpan item) {
        List<String> name = item.wholeName();
        if ((item.size() == 1 && item.first().is("*")) || name.contains("*")) {
            addStar(name);
            return;
        }
        Token last = item.at(item.to() - 1);
        Token before = item.at(item.to() - 2);
        boolean aliased = name.isEmpty()
                && last.isName()
                && (before.is("as")
                        || !item.part(item.from(), item.to() - 1).wholeName().isEmpty());
        TokenSpan expression = aliased ? item.part(item.from(), item.to() - (before.is("as") ? 2 : 1)) : item;
        // What looks like an alias may be a column, as in "not hidden".
        expressions.scan(before.is("as") ? expression : item, scope, false);
        boolean isNull = expression.first().is("null")
                ? expression.size() == 1 || expression.at(expression.from() + 1).is(":")
                : expression.first().is("cast")
                        && expression.at(expression.from() + 2).is("null")
                        && expression.after(expression.from() + 1) == expression.to();
        List<QueryShape.Column> copies = isNull ? List.of() : Conditions.column(expression, scope);
        plain &= copies != null || (expression.size() == 1 && expression.first().isValue());
        items.add(new Item(expression, last.isName() ? last.text() : ""));
        columns.add(new QueryScope.Output(last.isName() ? last.text() : "", copies));
    }

    private void addStar(List<String> name) {
        hasStar = true;
        List<QueryScope.Source> sources = name.isEmpty()
                ? scope.sources
                : Stream.ofNullable(scope.source(name.get(name.size() - 2))).toList();
        // A join can merge columns, so their positions are certain only for one table.
        known &= sources.size() == 1;
        for (QueryScope.Source source : sources) {
            QueryScope.all(source, column -> expressions.use(column, false));
            List<QueryScope.Output> all = source.columns();
            known &= all != null;
            columns.addAll(all == null ? List.of() : all);
        }
    }

    /** Notes the result columns that an {@code order by} or {@code group by} names by position or alias. */
    void orderedBy(TokenSpan tail) {
        for (int i = tail.from(); i < tail.to(); i++) {
            Token token = tail.at(i);
            boolean position = token.kind() == Token.Kind.NUMBER
                    && (tail.at(i - 1).is("by") || tail.at(i - 1).is(","));
            if (position && hasStar) {
                scope.sources.forEach(source -> QueryScope.all(source, column -> expressions.use(column, true)));
            }
            for (int n = 0; n < items.size(); n++) {
                Item item = items.get(n);
                if (position
                        ? token.text().equals(Integer.toString(n + 1))
                        : token.isName()
                                && !tail.at(i - 1).is(".")
                                && token.text().equals(item.name)) {
                    IntStream.range(item.expression.from(), item.expression.to())
                            .mapToObj(item.expression::name)
                            .filter(name -> !name.isEmpty())
                            .forEach(name -> scope.mentions(name, column -> expressions.use(column, true)));
                }
            }
        }
    }

    @Nullable
    List<QueryScope.Output> columns() {
        return known ? columns : null;
    }

    /** Whether it only copies columns and constants, row by row. */
    boolean isPlain() {
        return plain;
    }
}
