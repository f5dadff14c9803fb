package dev.samovar.runtime.sql.query;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads the tables and joins of one {@code select}. */
final class FromClause {
    interface Tables {
        /** Adds an occurrence of a table. */
        QueryScope.Source table(List<String> name, String alias);

        /** Returns a subquery's columns, or null unless conditions on them restrict its tables. */
        @Nullable
        List<QueryScope.Output> derived(TokenSpan query, @Nullable QueryScope outer);
    }

    /**
     * An {@code on} clause, with the positions of the occurrences that it restricts.
     *
     * @param optional whether it belongs to a left join
     */
    record On(TokenSpan condition, int first, int end, boolean optional) {}

    private static final Set<String> JOIN_WORDS =
            Set.of("join", "inner", "left", "right", "full", "outer", "cross", "natural", "straight_join", "apply");
    private static final Set<String> NO_ALIAS = Set.of("on", "using", "with", "use", "force", "ignore", "tablesample");

    final List<On> conditions = new ArrayList<>();
    /** False after a right or full join, or any form in which it isn't plain what a condition restricts. */
    boolean isPlain = true;

    private final QueryScope scope;
    private final Tables tables;
    private final Expressions expressions;
    private final List<QueryShape.Occurrence> occurrences;

    FromClause(QueryScope scope, Tables tables, Expressions expressions, List<QueryShape.Occurrence> occurrences) {
        this.scope = scope;
        this.tables = tables;
        this.expressions = expressions;
        this.occurrences = occurrences;
    }

    void read(TokenSpan clause) {
        int first = occurrences.size();
        int i = clause.from();
        while (i < clause.to()) {
            Set<String> join = new HashSet<>();
            for (; clause.at(i).is(",") || isJoinWord(clause, i); i++) {
                join.add(clause.at(i).text());
            }
            int end = clause.find(i, index -> clause.at(index).is(",") || isJoinWord(clause, index));
            TokenSpan joined = clause.part(i, end);
            int on = joined.find(
                    i, index -> joined.at(index).is("on") || joined.at(index).is("using"));
            int added = occurrences.size();
            source(joined.part(i, on), join.contains("apply"));
            isPlain &= !join.contains("right") && !join.contains("full");
            if (joined.at(on).is("on")) {
                TokenSpan condition = joined.rest(on + 1);
                // A second "on" belongs to an earlier join, around this one.
                isPlain &= condition.find(
                                on + 1,
                                index -> condition.at(index).is("on")
                                        || condition.at(index).is("using"))
                        == end;
                conditions.add(new On(
                        condition, join.contains("left") ? added : first, occurrences.size(), join.contains("left")));
            } else if (on < end || join.contains("natural")) {
                isPlain = false;
                expressions.scan(joined.rest(on), scope, true);
            }
            if (join.contains("natural")) {
                scope.sources.forEach(source -> QueryScope.all(source, column -> expressions.use(column, true)));
            }
            i = end;
        }
    }

    /** Before a bracket, "left" and "right" are functions. */
    private static boolean isJoinWord(TokenSpan clause, int index) {
        return clause.isKeyword(index, JOIN_WORDS)
                && !(clause.at(index + 1).is("(")
                        && (clause.at(index).is("left") || clause.at(index).is("right")));
    }

    private void source(TokenSpan given, boolean applied) {
        boolean lateral = given.first().is("lateral");
        TokenSpan span = lateral || given.first().is("only") ? given.rest(given.from() + 1) : given;
        List<String> name = span.name(span.from());
        int afterName = span.from() + Math.max(0, name.size() * 2 - 1);
        boolean brackets = span.at(afterName).is("(");
        TokenSpan.require(brackets || !name.isEmpty());
        int next = brackets ? span.after(afterName) : afterName;
        if (span.at(next).is("with") && span.at(next + 1).is("ordinality")) {
            next += 2;
        }
        next += span.at(next).is("as") ? 1 : 0;
        boolean aliased = span.at(next).isName() && !span.at(next).isOneOf(NO_ALIAS);
        String alias = aliased ? span.at(next++).text() : name.isEmpty() ? "" : name.get(name.size() - 1);
        boolean renames = aliased && span.at(next).is("(");
        QueryScope.Source source = new QueryScope.Source(alias, null, QueryScope.Source.NO_TABLE);
        if (name.isEmpty() && !span.inside(afterName).isQuery()) {
            TokenSpan.require(!aliased);
            read(span.inside(afterName));
            return;
        }
        if (name.isEmpty()) {
            source = new QueryScope.Source(
                    alias,
                    tables.derived(span.inside(afterName), lateral || applied ? scope : scope.outer),
                    QueryScope.Source.NO_TABLE);
        } else if (brackets) {
            expressions.call(name);
            expressions.scan(span.part(afterName, span.after(afterName)), scope, true);
        } else if (name.size() > 1
                || !(scope.isCommonTable(name.get(0)) || name.get(0).equals("dual"))) {
            source = tables.table(name, alias);
        }
        if (renames) {
            QueryScope.all(source, column -> expressions.use(column, true));
            source = new QueryScope.Source(alias, null, QueryScope.Source.NO_TABLE);
        }
        scope.sources.add(source);
        expressions.scan(span.rest(next), scope, true);
    }
}
