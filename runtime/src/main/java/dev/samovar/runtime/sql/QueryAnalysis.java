package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.Columns;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds a query's sources and scopes, and which columns of each source it uses. */
final class QueryAnalysis {
    private static final int MAX_SOURCES = 500;
    private static final Pattern AGGREGATES = Pattern.compile(
            "count\\w*|sum|avg|min|max|every|median|mode|any_value|\\w*agg|group_concat|(bool|bit|stddev|var|covar|regr|percentile)_\\w+|stddev|std|variance|corr");

    final List<Source> sources = new ArrayList<>();

    /** The columns of the result, by their position from 1. With {@code select *} they go by their label instead, and have position 0. */
    final Map<Source.Ref, Integer> positions = new HashMap<>();

    /** The views and row-level policies that it reads through, and the tables that hold no ordinary rows. */
    final Set<Table> indirect = new HashSet<>();

    Query.@Nullable Block outermost;

    /** The first column of the result's order, if it is a plain one. */
    Source.@Nullable Ref orderedBy;

    private final Schema schema;

    QueryAnalysis(Query query, Schema schema) {
        this.schema = schema;
        query(query, null, null, Scope.Kind.RESULT);
    }

    private void query(Query query, @Nullable Scope parent, @Nullable Names outer, Scope.Kind kind) {
        // Inside its own definition such a name would mean the table.
        NotUnderstood.unless(Collections.disjoint(query.common().keySet(), schema.tableNames()));
        Names around = new Names(List.of(), outer, query.common().keySet());
        query.common().values().forEach(common -> query(common, parent, around, Scope.Kind.HIDDEN));
        for (Query.Block block : query.blocks()) {
            boolean grouped = query.blocks().size() > 1
                    || !block.grouping().isEmpty()
                    || Stream.concat(block.items().stream().map(Query.Item::expression), block.order().stream())
                            .anyMatch(QueryAnalysis::aggregates);
            block(
                    block,
                    new Scope(
                            grouped && kind == Scope.Kind.RESULT ? Scope.Kind.HIDDEN : kind,
                            parent,
                            new Names(new ArrayList<>(), around, Set.of())));
        }
    }

    private static boolean aggregates(List<Token> tokens) {
        for (int i = 0; i < tokens.size(); i++) {
            Token token = tokens.get(i);
            if (token.is("over")
                    || token.is("rownum")
                    || (token.isName()
                            && Token.at(tokens, i + 1).isBrackets()
                            && AGGREGATES.matcher(token.text()).matches())
                    || (!QueryParser.isQuery(token.inner()) && aggregates(token.inner()))) {
                return true;
            }
        }
        return false;
    }

    private void block(Query.Block block, Scope scope) {
        List<Runnable> conditions = new ArrayList<>();
        block.from().forEach(from -> from(from, scope, conditions));
        conditions.forEach(Runnable::run);
        condition(block.where(), scope);
        for (List<Token> tokens : List.of(block.grouping(), block.limit(), block.offset())) {
            use(tokens, scope, Scope.Kind.HIDDEN, ref -> ref.source().used.add(ref.column()));
        }
        boolean isResult = scope.kind == Scope.Kind.RESULT;
        if (isResult) {
            outermost = block;
        }
        boolean ordersByItems = order(block, scope);
        boolean numbered = true;
        for (int i = 0; i < block.items().size(); i++) {
            List<Token> expression = block.items().get(i).expression();
            Source.Ref column = scope.plainColumn(Operand.of(expression));
            if (Token.at(expression, expression.size() - 1).is("*")) {
                star(
                        expression,
                        scope,
                        isResult && !ordersByItems,
                        block.items().size() == 1);
                numbered = false;
            } else if (column != null && isResult) {
                (ordersByItems ? column.source().ordering : column.source().returned).add(column.column());
                if (numbered) {
                    positions.putIfAbsent(column, i + 1);
                }
            } else {
                use(expression, scope, isResult && !ordersByItems ? Scope.Kind.COMPUTED : Scope.Kind.HIDDEN, ref -> {
                    ref.source().used.add(ref.column());
                    if (ordersByItems) {
                        ref.source().ordering.add(ref.column());
                    }
                });
            }
        }
    }

    private void star(List<Token> expression, Scope scope, boolean returned, boolean alone) {
        NotUnderstood.unless(expression.size() == 1
                || (expression.size() == 3 && expression.get(1).is(".")));
        List<Source> covered = expression.size() == 1
                ? scope.names.sources()
                : scope.names.aliased(expression.get(0).text());
        NotUnderstood.unless(expression.size() == 1 || !covered.isEmpty());
        for (Source source : covered) {
            (returned ? source.returned : source.ordering).add(Columns.ANY);
            if (returned && alone && covered.size() == 1 && source.tables.size() == 1) {
                source.tables
                        .get(0)
                        .columns()
                        .keySet()
                        .forEach(column -> positions.put(new Source.Ref(source, column), 0));
            }
        }
    }

    /** Tells whether the order may go by a computed column of the result, so that all of them count for it. */
    private boolean order(Query.Block block, Scope scope) {
        boolean byItems = false;
        for (List<Token> term : block.order()) {
            List<Token> expression = term.stream()
                    .takeWhile(token -> !token.is("asc") && !token.is("desc") && !token.is("nulls"))
                    .toList();
            Token only = expression.size() == 1 ? expression.get(0) : Token.END;
            List<Query.Item> items = block.items();
            int position = only.kind() == Token.Kind.NUMBER && only.text().matches("\\d{1,4}")
                    ? Integer.parseInt(only.text())
                    : 0;
            List<Query.Item> meant = position > 0
                            && position <= items.size()
                            && items.stream()
                                    .noneMatch(item -> Token.at(
                                                    item.expression(),
                                                    item.expression().size() - 1)
                                            .is("*"))
                    ? List.of(items.get(position - 1))
                    : items.stream()
                            .filter(item -> only.isName() && item.label().equals(only.text()))
                            .toList();
            Source.Ref column = meant.size() > 1
                    ? null
                    : scope.plainColumn(Operand.of(
                            meant.isEmpty() ? expression : meant.get(0).expression()));
            if (column != null) {
                column.source().ordering.add(column.column());
                orderedBy =
                        scope.kind == Scope.Kind.RESULT && term == block.order().get(0) ? column : orderedBy;
            } else {
                byItems = true;
                use(term, scope, Scope.Kind.HIDDEN, ref -> {
                    ref.source().ordering.add(ref.column());
                    ref.source().used.add(ref.column());
                });
            }
        }
        return byItems;
    }

    /** @param conditions gathers what can be analysed only once all sources have their names */
    private void from(Query.From from, Scope scope, List<Runnable> conditions) {
        if (from instanceof Query.Join join) {
            from(join.left(), scope, conditions);
            boolean visible = scope.kind == Scope.Kind.RESULT || scope.kind == Scope.Kind.OPTIONAL;
            Scope right = join.outer()
                    ? new Scope(visible ? Scope.Kind.OPTIONAL : Scope.Kind.HIDDEN, scope, scope.names)
                    : scope;
            from(join.right(), right, conditions);
            conditions.add(() -> condition(join.on(), right));
        } else if (from instanceof Query.Named named) {
            boolean isTable = !(named.schema().isEmpty()
                    && (scope.names.isCommon(named.name())
                            || (named.name().equals("dual")
                                    && !schema.tableNames().contains("dual"))));
            add(new Source(
                    named.alias(),
                    isTable ? stored(named) : List.of(),
                    scope,
                    !named.schema().isEmpty()));
        } else if (from instanceof Query.Derived derived) {
            List<Table> tables = stackedTables(derived.query(), scope.names);
            Source source = new Source(derived.alias(), tables, scope, true);
            source.stacked = !tables.isEmpty();
            add(source);
            if (tables.isEmpty()) {
                conditions.add(() -> subquery(derived.query(), scope, Scope.Kind.HIDDEN, tested(scope)));
            }
        } else if (from instanceof Query.Computed computed) {
            add(new Source(computed.alias(), List.of(), scope, false));
            conditions.add(() -> use(computed.expression(), scope, Scope.Kind.HIDDEN, tested(scope)));
        }
    }

    private void add(Source source) {
        NotUnderstood.unless(sources.size() < MAX_SOURCES);
        sources.add(source);
        source.scope.names.sources().add(source);
        if (source.tables.stream().anyMatch(table -> table.policies() != null)) {
            source.used.add(Columns.ANY);
        }
    }

    private List<Table> stored(Query.Named named) {
        Table table = schema.table(named.schema(), named.name());
        if (table.viewSql() != null || table.policies() != null || table.kind() != Table.Kind.STORED) {
            indirect.add(table);
        }
        return table.viewSql() == null && table.kind() == Table.Kind.STORED ? List.of(table) : List.of();
    }

    /** Hibernate reads a hierarchy with a table for each class as a union of whole tables. Returns none for any other query. */
    private List<Table> stackedTables(Query query, Names names) {
        List<Table> tables = new ArrayList<>();
        List<String> labels = null;
        for (Query.Block block : query.blocks()) {
            if (!query.common().isEmpty()
                    || block.from().size() != 1
                    || !(block.from().get(0) instanceof Query.Named named)
                    || names.isCommon(named.name())
                    || !query.onlyStacks()
                    || Stream.of(block.where(), block.grouping(), block.order(), block.limit(), block.offset())
                            .anyMatch(clause -> !clause.isEmpty())) {
                return List.of();
            }
            Table table = schema.table(named.schema(), named.name());
            List<String> own = block.items().stream()
                    .map(item -> stackedLabel(item, table))
                    .toList();
            labels = labels == null ? own : labels;
            if (own.contains("")
                    || !own.equals(labels)
                    || stored(named).isEmpty()
                    || !own.containsAll(table.columns().keySet())
                    || (!tables.isEmpty()
                            && !table.primaryKey().equals(tables.get(0).primaryKey()))) {
                return List.of();
            }
            tables.add(table);
        }
        return tables;
    }

    /** The name of a table's own column, or the label of a constant that stands for a column it lacks. Otherwise it is empty. */
    private static String stackedLabel(Query.Item item, Table table) {
        List<Token> expression = item.expression();
        Token first = Token.at(expression, 0);
        if (expression.size() == 1
                && item.label().isEmpty()
                && first.isName()
                && table.columns().containsKey(first.text())) {
            return first.text();
        }
        boolean constant = first.is("cast")
                ? expression.size() == 2
                        && Token.at(expression.get(1).inner(), 0).is("null")
                : (first.is("null") || first.kind() == Token.Kind.NUMBER || first.kind() == Token.Kind.STRING)
                        && (expression.size() == 1 || expression.get(1).is("::"));
        return constant && !table.columns().containsKey(item.label()) ? item.label() : "";
    }

    private void condition(List<Token> tokens, Scope scope) {
        if (!tokens.isEmpty()) {
            use(tokens, scope, Scope.Kind.HIDDEN, tested(scope));
            scope.add(Filter.of(tokens, schema.dialect()));
        }
    }

    private static Consumer<Source.Ref> tested(Scope by) {
        return ref -> {
            ref.source().used.add(ref.column());
            ref.source().scope.testedBy.add(by);
        };
    }

    /** Gives each column that an expression may use, and analyses its subqueries. */
    private void use(List<Token> tokens, Scope scope, Scope.Kind subqueries, Consumer<Source.Ref> used) {
        for (int i = 0; i < tokens.size(); i++) {
            Token token = tokens.get(i);
            NotUnderstood.unless(!token.is("select") && !token.is("table") && !token.is("join"));
            if (QueryParser.isQuery(token.inner())) {
                subquery(QueryParser.parse(token.inner()), scope, subqueries, used);
            } else if (token.kind() == Token.Kind.GROUP) {
                use(token.inner(), scope, subqueries, used);
            } else if (token.isName()
                    || (token.is("*") && Token.at(tokens, i - 1).is("."))) {
                boolean qualified = Token.at(tokens, i - 1).is(".");
                Operand.Name name =
                        new Operand.Name(qualified ? Token.at(tokens, i - 2).text() : "", token.text(), false);
                boolean isCalled = Token.at(tokens, i + 1).isBrackets() && scope.names.resolve(name) == null;
                boolean isQualifier = Token.at(tokens, i + 1).is(".") && !qualified;
                if (!isCalled && !isQualifier) {
                    scope.names.candidates(name).forEach(used);
                }
            }
        }
    }

    /** What a subquery uses of the sources around it counts as used by the expression that holds it. */
    private void subquery(Query query, Scope around, Scope.Kind kind, Consumer<Source.Ref> used) {
        Map<Source, Set<String>> before = new HashMap<>();
        for (Source source : around.names.sources()) {
            before.put(source, Set.copyOf(source.used));
            source.used.clear();
        }
        query(query, around, around.names, kind);
        before.forEach((source, columns) -> {
            List.copyOf(source.used).forEach(column -> used.accept(new Source.Ref(source, column)));
            source.used.addAll(columns);
        });
    }
}
