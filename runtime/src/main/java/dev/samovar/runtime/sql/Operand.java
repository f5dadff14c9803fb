package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.Values;
import java.math.BigDecimal;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One side of a comparison, as far as Java can work it out.
 *
 * <pre>
 * operand = column | constant | "(" operand ")" | fold "(" operand ")"
 * constant = "?" | literal | cast of a constant | constants joined by "||" or concat
 * fold = "lower" | "upper" | "trim" and the like, which leave a text's {@link Values#loose} form as it is
 * </pre>
 */
sealed interface Operand {
    Operand OTHER = new Other();
    Set<String> FOLDS = Token.words("lower upper lcase ucase trim ltrim rtrim");
    Set<String> WHOLE_TYPES = Token.words("bigint int integer smallint int2 int4 int8 signed");
    Set<String> TEXT_TYPES = Token.words("text varchar");

    /** Anything that the grammar doesn't cover. */
    record Other() implements Operand {}

    /** @param qualifier empty if there is none */
    record Name(String qualifier, String column, boolean folded) implements Operand {}

    /** Gives null for SQL's null, a {@link Folded} text, {@link Values#UNKNOWN}, or a value as JDBC has it. */
    @FunctionalInterface
    non-sealed interface Constant extends Operand {
        @Nullable
        Object value(@Nullable Object[] parameters);
    }

    /** A text of which only the loose form is right. */
    record Folded(String text) {}

    static Operand of(List<Token> tokens) {
        Token first = Token.at(tokens, 0);
        Token second = Token.at(tokens, 1);
        if (tokens.size() == 1) {
            return single(first);
        }
        if (tokens.size() == 2 && second.isBrackets() && first.kind() == Token.Kind.WORD) {
            return call(first.text(), second.inner());
        }
        if (tokens.size() == 2 && first.is("-") && second.kind() == Token.Kind.NUMBER) {
            return single(new Token(Token.Kind.NUMBER, "-" + second.text()));
        }
        if (tokens.size() == 2 && (first.is("date") || first.is("timestamp")) && second.kind() == Token.Kind.STRING) {
            return single(second);
        }
        if (tokens.size() == 3 && second.is("::")) {
            return cast(single(first), tokens.subList(2, 3));
        }
        if (isDotted(tokens)) {
            return new Name(
                    tokens.get(tokens.size() - 3).text(),
                    tokens.get(tokens.size() - 1).text(),
                    false);
        }
        List<List<Token>> joined = Token.split(tokens, "||");
        return joined.size() > 1 ? concatenation(joined) : OTHER;
    }

    private static boolean isDotted(List<Token> tokens) {
        return tokens.size() % 2 == 1
                && IntStream.range(0, tokens.size())
                        .allMatch(i -> i % 2 == 0
                                ? tokens.get(i).isName()
                                : tokens.get(i).is("."));
    }

    private static Operand single(Token token) {
        if (token.is("true") || token.is("false")) {
            return constant(token.is("true"));
        }
        return switch (token.kind()) {
            case WORD, NAME -> token.is("null") || token.is("default") ? OTHER : new Name("", token.text(), false);
            case NUMBER ->
                token.text().matches("-?\\d{1,40}(\\.\\d{0,40})?") ? constant(new BigDecimal(token.text())) : OTHER;
            case STRING -> token.text().contains("\\") ? OTHER : constant(token.text());
            case PARAMETER -> parameter(Integer.parseInt(token.text()));
            case GROUP -> token.isBrackets() ? of(token.inner()) : OTHER;
            case SYMBOL -> OTHER;
        };
    }

    private static Constant constant(Object value) {
        return parameters -> value;
    }

    private static Constant parameter(int position) {
        return parameters -> position < parameters.length ? parameters[position] : Values.UNKNOWN;
    }

    private static Operand call(String function, List<Token> inner) {
        List<List<Token>> arguments = Token.split(inner, function.equals("cast") ? "as" : ",");
        if (function.equals("cast") && arguments.size() == 2) {
            return cast(of(arguments.get(0)), arguments.get(1));
        }
        if (function.equals("concat")) {
            return concatenation(arguments);
        }
        // On MySQL, Hibernate doubles the backslashes of a pattern.
        boolean escapes = function.equals("replace")
                && arguments.size() == 3
                && arguments.subList(1, 3).stream()
                        .allMatch(argument -> argument.size() == 1
                                && argument.get(0).kind() == Token.Kind.STRING
                                && argument.get(0).text().matches("\\\\+"));
        Operand folded = escapes || (FOLDS.contains(function) && arguments.size() == 1) ? of(arguments.get(0)) : OTHER;
        return folded instanceof Name name
                ? new Name(name.qualifier, name.column, true)
                : concatenationOf(List.of(folded));
    }

    private static Operand concatenation(List<List<Token>> parts) {
        return concatenationOf(parts.stream().map(Operand::of).toList());
    }

    /** Databases differ on what a null does here. */
    private static Operand concatenationOf(List<Operand> parts) {
        return !parts.stream().allMatch(Constant.class::isInstance)
                ? OTHER
                : (Constant) parameters -> {
                    StringBuilder text = new StringBuilder();
                    for (Operand part : parts) {
                        Object value = ((Constant) part).value(parameters);
                        if (!(value instanceof String || value instanceof Folded)) {
                            return Values.UNKNOWN;
                        }
                        text.append(value instanceof Folded folded ? folded.text : value);
                    }
                    return new Folded(text.toString());
                };
    }

    /** A cast that may change its value gives an object that is only known not to be null. */
    private static Operand cast(Operand operand, List<Token> type) {
        Token name = Token.at(type, 0);
        return !(operand instanceof Constant constant)
                ? OTHER
                : (Constant) parameters -> {
                    Object value = constant.value(parameters);
                    boolean unchanged = type.size() == 1
                            && ((name.isOneOf(WHOLE_TYPES)
                                            && (value instanceof Long
                                                    || value instanceof Integer
                                                    || value instanceof Short))
                                    || (name.isOneOf(TEXT_TYPES) && value instanceof String)
                                    || (name.is("uuid") && value instanceof UUID)
                                    || (name.is("boolean") && value instanceof Boolean));
                    return value == null || value == Values.UNKNOWN || unchanged ? value : OTHER;
                };
    }
}
