package dev.samovar.runtime.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** Splits SQL into tokens in one pass. It gives up wherever databases disagree on where a string or comment ends. */
public final class Lexer {
    private static final int MAX_TOKENS = 50_000;
    private static final Set<String> EXACT_CASTS = Set.of("bigint", "int", "integer", "smallint", "uuid");

    private final String sql;
    private final List<Token> tokens = new ArrayList<>();
    private int at;
    private int parameters;

    private Lexer(String sql) {
        this.sql = sql;
    }

    /** Null if it gave up, or the statement is very long. */
    public static @Nullable List<Token> tokens(String sql) {
        Lexer lexer = new Lexer(sql);
        while (lexer.at < sql.length()) {
            if (lexer.tokens.size() > MAX_TOKENS || !lexer.next()) {
                return null;
            }
        }
        return withoutPlainCasts(lexer.tokens);
    }

    /** SQL libraries write {@code cast(? as bigint)} for a parameter. */
    private static List<Token> withoutPlainCasts(List<Token> tokens) {
        List<Token> plain = new ArrayList<>(tokens.size());
        for (int i = 0; i < tokens.size(); i++) {
            boolean cast = tokens.get(i).is("cast")
                    && i + 5 < tokens.size()
                    && tokens.get(i + 1).is("(")
                    && tokens.get(i + 2).kind() == Token.Kind.PARAMETER
                    && tokens.get(i + 3).is("as")
                    && tokens.get(i + 4).isOneOf(EXACT_CASTS)
                    && tokens.get(i + 5).is(")");
            plain.add(tokens.get(cast ? i + 2 : i));
            i += cast ? 5 : 0;
        }
        return plain;
    }

    /** The first word in lower case, after any comments and brackets. It is empty if there is none, or if it gave up before one. */
    public static String firstWord(String sql) {
        Lexer lexer = new Lexer(sql);
        while (lexer.at < sql.length() && lexer.next()) {
            Token last = lexer.tokens.isEmpty() ? Token.END : lexer.tokens.get(lexer.tokens.size() - 1);
            if (last.kind() == Token.Kind.WORD) {
                return last.text();
            }
        }
        return "";
    }

    private boolean next() {
        char c = sql.charAt(at);
        if (Character.isWhitespace(c)) {
            at++;
            return true;
        }
        if (sql.startsWith("--", at)) {
            // MySQL reads "1--1" as a subtraction, and the others as a comment.
            if (at + 2 < sql.length() && !Character.isWhitespace(sql.charAt(at + 2))) {
                return false;
            }
            run(part -> part != '\n' && part != '\r');
            return true;
        }
        if (sql.startsWith("/*", at)) {
            return comment();
        }
        if (c == '\'' || c == '"' || c == '`') {
            return quoted(c, c == '\'' ? Token.Kind.STRING : Token.Kind.QUOTED);
        }
        // After a name or a bracket, a square bracket is an array's. Elsewhere it may be SQL Server's quote.
        if (c == '[' && (at == 0 || " \t\r\n.(,".indexOf(sql.charAt(at - 1)) >= 0)) {
            return quoted(']', Token.Kind.QUOTED);
        }
        if (c == '$' || c == '#' || sql.startsWith("//", at)) {
            return false;
        }
        if (Character.isLetter(c) || c == '_') {
            String word = run(part -> Character.isLetterOrDigit(part) || part == '_' || part == '$')
                    .toLowerCase(Locale.ROOT);
            tokens.add(new Token(Token.Kind.WORD, word));
            // Oracle's q'[...]' has quoting rules of its own.
            return !((word.equals("q") || word.equals("nq")) && sql.startsWith("'", at));
        }
        if (Character.isDigit(c)) {
            return tokens.add(new Token(Token.Kind.NUMBER, run(Character::isDigit)));
        }
        if (sql.startsWith("??", at)) {
            return false;
        }
        at++;
        return tokens.add(
                c == '?'
                        ? new Token(Token.Kind.PARAMETER, Integer.toString(parameters++))
                        : new Token(Token.Kind.SYMBOL, String.valueOf(c)));
    }

    private String run(IntPredicate part) {
        int start = at;
        while (at < sql.length() && part.test(sql.charAt(at))) {
            at++;
        }
        return sql.substring(start, at);
    }

    /** Some databases nest comments, and MySQL runs those that start with an exclamation mark. */
    private boolean comment() {
        int end = sql.indexOf("*/", at + 2);
        String body = end < 0 ? "/*" : sql.substring(at + 2, end + 1);
        at = end + 2;
        return !body.contains("/*") && !body.startsWith("!") && !body.startsWith("M!");
    }

    private boolean quoted(char closing, Token.Kind kind) {
        StringBuilder text = new StringBuilder();
        for (at++; at < sql.length(); at++) {
            char c = sql.charAt(at);
            if (c == '\\' || (closing == ']' && (c == '?' || c == '\''))) {
                return false;
            }
            if (c == closing && (++at == sql.length() || sql.charAt(at) != closing)) {
                return tokens.add(new Token(
                        kind,
                        kind == Token.Kind.STRING
                                ? text.toString()
                                : text.toString().toLowerCase(Locale.ROOT)));
            }
            text.append(c);
        }
        return false;
    }
}
