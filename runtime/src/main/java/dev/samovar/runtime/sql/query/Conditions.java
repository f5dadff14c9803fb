package dev.samovar.runtime.sql.query;

import dev.samovar.runtime.sql.DatabaseTraits;
import dev.samovar.runtime.sql.Token;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds the equalities in a {@code where} or {@code on} clause. Only what is joined by a top-level {@code and} counts. */
final class Conditions {
    private final DatabaseTraits traits;
    /** The result columns of the subqueries so far, by the position of their first token. */
    private final Map<Integer, List<QueryScope.Output>> subqueries;

    private int count;

    Conditions(DatabaseTraits traits, Map<Integer, List<QueryScope.Output>> subqueries) {
        this.traits = traits;
        this.subqueries = subqueries;
    }

    /** Returns the parts that must all hold. A clause with a top-level {@code or} is one part. */
    List<TokenSpan> conjuncts(TokenSpan clause) {
        if (clause.isBracketed() && !clause.inside(clause.from()).isQuery()) {
            return conjuncts(clause.inside(clause.from()));
        }
        List<TokenSpan> parts = new ArrayList<>();
        int start = clause.from();
        int cases = 0;
        int betweens = 0;
        for (int i = clause.from(); i < clause.to(); i = clause.after(i)) {
            Token token = clause.at(i - 1).is(".") ? Token.END : clause.at(i);
            if (isOr(clause, i) && cases == 0) {
                return List.of(clause);
            }
            if (token.is("case")) {
                cases++;
            } else if (token.is("end") && cases > 0) {
                cases--;
            } else if (token.is("between") && cases == 0) {
                betweens++;
            } else if (token.is("and") && cases == 0) {
                if (betweens > 0) {
                    betweens--;
                } else {
                    parts.addAll(conjuncts(clause.part(start, i)));
                    start = i + 1;
                }
            }
        }
        parts.addAll(start == clause.from() ? List.of(clause) : conjuncts(clause.rest(start)));
        return cases == 0 ? parts : List.of(clause);
    }

    boolean isOr(TokenSpan clause, int index) {
        return clause.at(index).is("or")
                || clause.at(index).is("xor")
                || (traits.pipesMeanOr() && clause.at(index).is("|"));
    }

    /** Returns what one conjunct says, in both directions. Its subqueries must have been read. */
    List<QueryShape.Equality> equalities(TokenSpan conjunct, QueryScope scope) {
        int operator = conjunct.find(
                conjunct.from(), i -> conjunct.at(i).is("=") || conjunct.at(i).is("in"));
        TokenSpan left = conjunct.part(conjunct.from(), operator);
        TokenSpan right = conjunct.rest(operator + 1);
        boolean any = right.first().is("any") && right.rest(right.from() + 1).isBracketed();
        TokenSpan many = any ? right.rest(right.from() + 1) : right;
        List<QueryShape.Equality> found = new ArrayList<>();
        count++;
        if (many.isBracketed() && many.inside(many.from()).isQuery()) {
            List<QueryScope.Output> outputs = subqueries.getOrDefault(many.from() + 1, List.of());
            List<TokenSpan> columns = row(left);
            for (int i = 0; i < columns.size() && columns.size() == outputs.size(); i++) {
                add(columns.get(i), List.of(), outputs.get(i).copies(), scope, found);
            }
        } else if (any || conjunct.at(operator).is("in")) {
            if (many.isBracketed()) {
                compare(left, many.inside(many.from()).list(), scope, found);
            }
        } else {
            compare(left, List.of(right), scope, found);
            compare(right, List.of(left), scope, found);
        }
        return found;
    }

    private static List<TokenSpan> row(TokenSpan operand) {
        return operand.isBracketed() ? operand.inside(operand.from()).list() : List.of(operand);
    }

    private void compare(
            TokenSpan operand, List<TokenSpan> alternatives, QueryScope scope, List<QueryShape.Equality> found) {
        List<TokenSpan> columns = row(operand);
        List<List<TokenSpan>> rows = alternatives.stream().map(Conditions::row).toList();
        for (int i = 0; i < columns.size() && rows.stream().allMatch(row -> row.size() == columns.size()); i++) {
            int position = i;
            List<TokenSpan> others = rows.stream().map(row -> row.get(position)).toList();
            if (others.stream()
                    .allMatch(other -> other.size() == 1 && other.first().isValue())) {
                add(columns.get(i), others.stream().map(TokenSpan::first).toList(), List.of(), scope, found);
            } else if (others.size() == 1) {
                add(columns.get(i), List.of(), column(others.get(0), scope), scope, found);
            }
        }
    }

    private void add(
            TokenSpan operand,
            List<Token> values,
            @Nullable List<QueryShape.Column> others,
            QueryScope scope,
            List<QueryShape.Equality> found) {
        List<QueryShape.Column> restricted = column(operand, scope);
        if (restricted != null && others != null && values.size() + others.size() > 0) {
            restricted.forEach(column -> found.add(new QueryShape.Equality(column, values, others, count)));
        }
    }

    static @Nullable List<QueryShape.Column> column(TokenSpan operand, QueryScope scope) {
        List<String> name = operand.wholeName();
        return name.isEmpty() || name.contains("*") ? null : scope.resolve(name);
    }
}
