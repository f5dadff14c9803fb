package dev.samovar.runtime.sql;

import java.util.List;
import java.util.Set;

/** A position among tokens, for the parsers. */
final class Cursor {
    private final List<Token> tokens;
    private int at;

    Cursor(List<Token> tokens) {
        this.tokens = tokens;
    }

    boolean isAtEnd() {
        return at >= tokens.size();
    }

    Token peek() {
        return peek(0);
    }

    Token peek(int ahead) {
        return Token.at(tokens, at + ahead);
    }

    Token next() {
        NotUnderstood.unless(!isAtEnd());
        return tokens.get(at++);
    }

    /** Passes the keywords if they all come next, and tells whether they did. */
    boolean take(String... keywords) {
        for (int i = 0; i < keywords.length; i++) {
            if (at + i >= tokens.size() || !peek(i).is(keywords[i])) {
                return false;
            }
        }
        at += keywords.length;
        return true;
    }

    void expect(String... keywords) {
        NotUnderstood.unless(take(keywords));
    }

    String name() {
        NotUnderstood.unless(peek().isName());
        return next().text();
    }

    /** Reads {@code table} or {@code schema.table}, and then an alias unless one of the keywords follows. */
    Query.Named table(Set<String> keywords) {
        String schema = "";
        String name = name();
        while (take(".")) {
            schema = name;
            name = name();
        }
        return new Query.Named(schema, name, alias(keywords, name));
    }

    String alias(Set<String> keywords, String fallback) {
        return take("as") || (peek().isName() && !peek().isOneOf(keywords)) ? name() : fallback;
    }

    List<Token> brackets() {
        NotUnderstood.unless(peek().isBrackets());
        return next().inner();
    }

    /** The tokens up to the next of the keywords. In {@code is distinct from}, {@code within group} and {@code left(...)} there is none. */
    List<Token> until(Set<String> keywords) {
        int start = at;
        while (!isAtEnd() && (!peek().isOneOf(keywords) || isPartOfExpression())) {
            at++;
        }
        return tokens.subList(start, at);
    }

    private boolean isPartOfExpression() {
        return (peek().is("from") && peek(-1).is("distinct"))
                || (peek().is("group") && peek(-1).is("within"))
                || ((peek().is("left") || peek().is("right")) && peek(1).isBrackets());
    }
}
