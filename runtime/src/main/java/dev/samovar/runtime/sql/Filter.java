package dev.samovar.runtime.sql;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.Values;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * A {@code where} or {@code on} clause, with each "not" pushed down into its comparisons.
 *
 * <pre>
 * filter = term { "or" term }
 * term = factor { "and" factor }
 * factor = "not" factor | "(" filter ")" | comparison
 * comparison = operand ( sign operand | ["not"] ( "in" list | "between" operand "and" operand | "like" operand ) | "is" ["not"] "null" )
 * </pre>
 *
 * A part that doesn't fit is {@link And#ANYTHING}, with or without a "not" before it.
 */
sealed interface Filter {
    Set<String> SIGNS = Token.words("= <> != < <= > >= in between like ilike is");
    Map<String, String> OPPOSITE = Map.of(
            "=",
            "<>",
            "<>",
            "=",
            "<",
            ">=",
            ">=",
            "<",
            ">",
            "<=",
            "<=",
            ">",
            "like",
            "not null",
            "null",
            "not null",
            "not null",
            "null");
    Map<String, String> MIRRORED = Map.of("<", ">", ">", "<", "<=", ">=", ">=", "<=", "=", "=", "<>", "<>");

    record And(List<Filter> parts) implements Filter {
        static final Filter ANYTHING = new And(List.of());
    }

    record Or(List<Filter> parts) implements Filter {}

    /** @param sign "=" holds for any of the values, and "&lt;&gt;" for all. The others are "&lt;" and its kin, "like", "null" and "not null". */
    record Comparison(Operand left, String sign, List<Operand> right) implements Filter {}

    /** The parts that must each hold. */
    default List<Filter> conjuncts() {
        return this instanceof And and
                ? and.parts.stream().flatMap(part -> part.conjuncts().stream()).toList()
                : List.of(this);
    }

    static Filter of(List<Token> tokens, SqlDialect dialect) {
        return filter(tokens, false, dialect);
    }

    private static Filter filter(List<Token> tokens, boolean negated, SqlDialect dialect) {
        boolean pipesMeanOr = dialect == SqlDialect.MYSQL || dialect == SqlDialect.UNTESTED;
        if (tokens.stream()
                .anyMatch(token -> token.is("xor")
                        || token.is("select")
                        || token.is(",")
                        || token.is(":=")
                        || (token.is("&&") && dialect != SqlDialect.POSTGRESQL)
                        || (token.is("||") && pipesMeanOr))) {
            return And.ANYTHING;
        }
        return join(
                Token.split(tokens, "or").stream()
                        .map(term -> join(
                                factors(term).stream()
                                        .map(factor -> factor(factor, negated, dialect))
                                        .toList(),
                                !negated))
                        .toList(),
                negated);
    }

    private static Filter join(List<Filter> parts, boolean all) {
        return parts.size() == 1 ? parts.get(0) : all ? new And(parts) : new Or(parts);
    }

    /** Splits at each "and" that belongs to no "between". */
    private static List<List<Token>> factors(List<Token> term) {
        List<List<Token>> factors = new ArrayList<>();
        int start = 0;
        int open = 0;
        for (int i = 0; i < term.size(); i++) {
            if (term.get(i).is("between")) {
                open++;
            } else if (term.get(i).is("and") && open > 0) {
                open--;
            } else if (term.get(i).is("and")) {
                factors.add(term.subList(start, i));
                start = i + 1;
            }
        }
        factors.add(term.subList(start, term.size()));
        return factors;
    }

    private static Filter factor(List<Token> given, boolean outerNegated, SqlDialect dialect) {
        int nots = (int) given.stream().takeWhile(token -> token.is("not")).count();
        List<Token> tokens = given.subList(nots, given.size());
        boolean negated = outerNegated ^ (nots % 2 == 1);
        if (tokens.size() == 1 && tokens.get(0).isBrackets()) {
            return filter(tokens.get(0).inner(), negated, dialect);
        }
        int at = (int) tokens.stream().takeWhile(token -> !token.isOneOf(SIGNS)).count();
        if (at == tokens.size()) {
            return compare(Operand.of(tokens), "<>", List.of((Operand.Constant) parameters -> false), negated);
        }
        boolean not = Token.at(tokens, at - 1).is("not");
        return comparison(
                tokens.subList(0, not ? at - 1 : at),
                tokens.get(at).text(),
                tokens.subList(at + 1, tokens.size()),
                negated ^ not);
    }

    private static Filter comparison(List<Token> leftTokens, String sign, List<Token> right, boolean negated) {
        Operand left = Operand.of(leftTokens);
        Token first = Token.at(right, 0);
        Token last = Token.at(right, right.size() - 1);
        switch (sign) {
            case "is" -> {
                boolean not = first.is("not");
                return last.is("null") && right.size() == (not ? 2 : 1)
                        ? compare(left, "null", List.of(), negated ^ not)
                        : And.ANYTHING;
            }
            case "between" -> {
                List<List<Token>> ends = Token.split(right, "and");
                List<Operand> both = ends.stream().map(Operand::of).toList();
                return both.size() != 2 || both.contains(Operand.OTHER)
                        ? And.ANYTHING
                        : join(
                                List.of(
                                        compare(left, ">=", both.subList(0, 1), negated),
                                        compare(left, "<=", both.subList(1, 2), negated)),
                                !negated);
            }
            case "like", "ilike" -> {
                boolean escapes = Token.at(right, right.size() - 2).is("escape")
                        && last.kind() == Token.Kind.STRING
                        && Values.loose(last.text()).isEmpty();
                return compare(
                        left, "like", List.of(Operand.of(right.subList(0, right.size() - (escapes ? 2 : 0)))), negated);
            }
            case "in" -> {
                return right.size() == 1
                                && first.isBrackets()
                                && first.inner().stream().noneMatch(token -> token.is("select") || token.is("values"))
                        ? among(leftTokens, Token.split(first.inner(), ","), negated)
                        : And.ANYTHING;
            }
            default -> {
                if (sign.equals("=")
                        && first.is("any")
                        && right.size() == 2
                        && Token.at(last.inner(), 0).kind() == Token.Kind.PARAMETER
                        && !negated) {
                    return compare(left, "=", List.of(Operand.of(last.inner())), false);
                }
                return sign.equals("=")
                        ? among(leftTokens, List.of(right), negated)
                        : compare(left, sign.equals("!=") ? "<>" : sign, List.of(Operand.of(right)), negated);
            }
        }
    }

    /** The left side may be a row, as in {@code (a, b) in ((?, ?), (?, ?))}. */
    private static Filter among(List<Token> left, List<List<Token>> values, boolean negated) {
        List<List<Token>> columns = row(left);
        if (columns.size() == 1) {
            return compare(
                    Operand.of(left), "=", values.stream().map(Operand::of).toList(), negated);
        }
        return negated || values.stream().anyMatch(value -> row(value).size() != columns.size())
                ? And.ANYTHING
                : join(
                        values.stream()
                                .map(Filter::row)
                                .map(value -> join(
                                        IntStream.range(0, columns.size())
                                                .mapToObj(i -> compare(
                                                        Operand.of(columns.get(i)),
                                                        "=",
                                                        List.of(Operand.of(value.get(i))),
                                                        false))
                                                .toList(),
                                        true))
                                .toList(),
                        false);
    }

    private static List<List<Token>> row(List<Token> tokens) {
        return tokens.size() == 1
                        && tokens.get(0).isBrackets()
                        && tokens.get(0).inner().stream().noneMatch(token -> token.is("select"))
                ? Token.split(tokens.get(0).inner(), ",")
                : List.of(tokens);
    }

    private static Filter compare(Operand left, String given, List<Operand> right, boolean negated) {
        String sign = negated ? requireNonNull(OPPOSITE.get(given)) : given;
        if (left == Operand.OTHER || right.contains(Operand.OTHER)) {
            return And.ANYTHING;
        }
        boolean mirrors = left instanceof Operand.Constant
                && right.size() == 1
                && right.get(0) instanceof Operand.Name
                && MIRRORED.containsKey(sign);
        return mirrors
                ? new Comparison(right.get(0), requireNonNull(MIRRORED.get(sign)), List.of(left))
                : new Comparison(left, sign, right);
    }
}
