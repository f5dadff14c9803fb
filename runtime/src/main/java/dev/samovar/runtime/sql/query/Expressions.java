package dev.samovar.runtime.sql.query;

import dev.samovar.runtime.sql.Token;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Notes the columns, functions and subqueries in a query's expressions. It needn't know their grammar. */
final class Expressions {
    interface Subqueries {
        void read(TokenSpan query, QueryScope scope);
    }

    private static final Set<String> MISPLACED = Set.of("select", "join", ";");

    private final List<QueryShape.Occurrence> occurrences;
    private final Subqueries subqueries;
    boolean changesByItself;

    @Nullable
    String unknownFunction;

    Expressions(List<QueryShape.Occurrence> occurrences, Subqueries subqueries) {
        this.occurrences = occurrences;
        this.subqueries = subqueries;
    }

    void use(QueryShape.Column column, boolean filtering) {
        QueryShape.Occurrence occurrence = occurrences.get(column.occurrence());
        occurrence.columns().add(column.name());
        if (filtering) {
            occurrence.filtering().add(column.name());
        }
    }

    void scan(TokenSpan span, QueryScope scope, boolean filtering) {
        int i = span.from();
        while (i < span.to()) {
            Token token = span.at(i);
            // These would begin a part whose tables we would miss.
            TokenSpan.require(!span.isKeyword(i, MISPLACED));
            if (token.is("(") && span.inside(i).isQuery()) {
                subqueries.read(span.inside(i), scope);
                i = span.after(i);
            } else if (token.isName()) {
                List<String> name = span.name(i);
                i += name.size() * 2 - 1;
                boolean called = span.at(i).is("(");
                if (called) {
                    call(name);
                } else {
                    scope.mentions(name, column -> use(column, filtering));
                }
                changesByItself |= name.size() == 1 && SqlFunctions.changesByItself(name.get(0), called);
            } else {
                changesByItself |= token.kind() == Token.Kind.STRING && SqlFunctions.isRelativeTime(token.text());
                i++;
            }
        }
    }

    void call(List<String> function) {
        boolean builtIn = function.size() == 1 || function.get(0).equals("pg_catalog");
        if (!builtIn || !SqlFunctions.isKnown(function.get(function.size() - 1))) {
            unknownFunction = String.join(".", function);
        }
    }
}
