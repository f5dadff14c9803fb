package dev.samovar.runtime.sql;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Splits SQL into tokens in one pass. It gives up wherever a server's settings decide where a string or comment ends. */
final class Lexer {
    private static final int MAX_TOKENS = 200_000;
    private static final int MAX_DEPTH = 64;
    private static final Set<String> PAIRS = Token.words("<= >= <> != || :: && := ??");
    private static final Map<String, String> CLOSING = Map.of("(", ")", "[", "]", "{", "}", "case", "end");
    private static final Pattern CRUDE = Pattern.compile("[\\p{L}_][\\p{L}\\p{N}_$]*|[();.@]");

    private final String sql;
    private final SqlDialect dialect;
    private final List<Token> tokens = new ArrayList<>();
    private int at;
    private int parameters;

    private Lexer(String sql, SqlDialect dialect) {
        this.sql = sql;
        this.dialect = dialect;
    }

    /** Returns null if it gave up. */
    static @Nullable List<Token> tokens(String sql, SqlDialect dialect) {
        Lexer lexer = new Lexer(sql, dialect);
        while (lexer.at < sql.length()) {
            if (lexer.tokens.size() > MAX_TOKENS || !lexer.next()) {
                return null;
            }
        }
        return lexer.tokens;
    }

    /** Every word of the text, in strings and comments too. */
    static List<Token> crudeTokens(String sql) {
        return CRUDE.matcher(sql.toLowerCase(Locale.ROOT))
                .results()
                .map(MatchResult::group)
                .map(text -> new Token("();.@".contains(text) ? Token.Kind.SYMBOL : Token.Kind.WORD, text))
                .toList();
    }

    /** Makes one token of each pair of brackets. */
    static List<Token> nested(List<Token> flat) {
        return nested(flat.iterator(), "", 0);
    }

    private static List<Token> nested(Iterator<Token> flat, String closing, int depth) {
        NotUnderstood.unless(depth < MAX_DEPTH);
        List<Token> tokens = new ArrayList<>();
        while (flat.hasNext()) {
            Token token = flat.next();
            if (token.is(closing)) {
                return tokens;
            }
            NotUnderstood.unless(!token.is(")") && !token.is("]") && !token.is("}"));
            tokens.add(
                    token.isOneOf(CLOSING.keySet())
                            ? new Token(
                                    Token.Kind.GROUP,
                                    token.text(),
                                    nested(flat, requireNonNull(CLOSING.get(token.text())), depth + 1))
                            : token);
        }
        NotUnderstood.unless(depth == 0);
        return tokens;
    }

    private char peek(int ahead) {
        return at + ahead < sql.length() ? sql.charAt(at + ahead) : ' ';
    }

    private boolean next() {
        char c = peek(0);
        if (c <= ' ' || Character.isSpaceChar(c) || Character.isISOControl(c)) {
            at++;
            // Databases differ on whether any other is a space or part of a name.
            return " \t\n\r\f".indexOf(c) >= 0;
        }
        if (startsLineComment()) {
            run(part -> part != '\n' && (part != '\r' || dialect == SqlDialect.MYSQL));
            return dialect != SqlDialect.UNTESTED || c == '-';
        }
        if (c == '/' && peek(1) == '*') {
            return blockComment();
        }
        if (c == '\'' || c == '"' || c == '`') {
            return quoted(c) && (c != '"' || dialect != SqlDialect.MYSQL);
        }
        if (Character.isLetter(c) || c == '_' || c > 127) {
            String word = run(part -> Character.isLetterOrDigit(part)
                            || part == '_'
                            || part == '$'
                            || (part > 160 && !Character.isSpaceChar(part)))
                    .toLowerCase(Locale.ROOT);
            tokens.add(new Token(
                    Token.at(tokens, tokens.size() - 1).is(".") ? Token.Kind.NAME : Token.Kind.WORD, word));
            // Oracle's q'[...]' has quoting rules of its own, and U&"..." may spell any name.
            return !(word.endsWith("q") && peek(0) == '\'') && !(word.equals("u") && peek(0) == '&');
        }
        if (c >= '0' && c <= '9') {
            tokens.add(new Token(Token.Kind.NUMBER, run(part -> (part >= '0' && part <= '9') || part == '.')));
            // It may be an exponent, a name that begins with a digit, or a keyword with no space before it.
            return !Character.isLetter(peek(0)) && peek(0) != '_';
        }
        String pair = "" + c + peek(1);
        String symbol = PAIRS.contains(pair) ? pair : String.valueOf(c);
        at += symbol.length();
        tokens.add(
                symbol.equals("?")
                        ? new Token(Token.Kind.PARAMETER, Integer.toString(parameters++))
                        : new Token(Token.Kind.SYMBOL, symbol));
        // A dollar sign may open a string, and a square bracket may be SQL Server's quote.
        return c == '$'
                ? Character.isDigit(peek(0))
                : c != '['
                        || dialect == SqlDialect.POSTGRESQL
                        || Token.at(tokens, tokens.size() - 2).is("array");
    }

    /** MySQL reads "1--1" as a subtraction. */
    private boolean startsLineComment() {
        return (peek(0) == '-' && peek(1) == '-' && (dialect != SqlDialect.MYSQL || peek(2) <= ' '))
                || (peek(0) == '#' && (dialect == SqlDialect.MYSQL || dialect == SqlDialect.UNTESTED))
                || (peek(0) == '/' && peek(1) == '/' && dialect == SqlDialect.H2);
    }

    private String run(IntPredicate part) {
        int start = at;
        while (at < sql.length() && part.test(sql.charAt(at))) {
            at++;
        }
        return sql.substring(start, at);
    }

    /** Some databases nest comments, and MySQL runs those that start with an exclamation mark. */
    private boolean blockComment() {
        int end = sql.indexOf("*/", at + 2);
        String body = end < 0 ? "/*" : sql.substring(at + 2, end + 1);
        at = end + 2;
        return !body.contains("/*") && !body.startsWith("!") && !body.startsWith("M!");
    }

    private boolean quoted(char quote) {
        boolean mayEscape = quote == '\''
                && (dialect == SqlDialect.MYSQL
                        || dialect == SqlDialect.UNTESTED
                        || Token.at(tokens, tokens.size() - 1).is("e"));
        StringBuilder text = new StringBuilder();
        boolean escaped = false;
        for (at++; at < sql.length(); at++) {
            char c = sql.charAt(at);
            if (c == quote && escaped) {
                return false;
            }
            if (c == quote && (++at == sql.length() || sql.charAt(at) != quote)) {
                return tokens.add(
                        quote == '\''
                                ? new Token(Token.Kind.STRING, text.toString())
                                : new Token(Token.Kind.NAME, text.toString().toLowerCase(Locale.ROOT)));
            }
            escaped = mayEscape && c == '\\' && !escaped;
            text.append(c);
        }
        return false;
    }
}
