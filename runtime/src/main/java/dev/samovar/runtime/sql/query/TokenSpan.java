package dev.samovar.runtime.sql.query;

import dev.samovar.runtime.sql.Token;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.function.IntPredicate;

/** A run of a query's tokens, whose brackets are balanced. */
@SuppressWarnings("ArrayRecordComponent")
record TokenSpan(List<Token> tokens, int[] closing, int from, int to) {
    /** Thrown for SQL that has no form which {@link QueryParser} knows. */
    static final class Unreadable extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    static final Set<String> SET_OPERATORS = Set.of("union", "intersect", "except", "minus");
    private static final int MAX_DEPTH = 64;

    static TokenSpan of(List<Token> tokens) {
        int[] closing = new int[tokens.size()];
        Deque<Integer> open = new ArrayDeque<>();
        for (int i = 0; i < tokens.size(); i++) {
            Token token = tokens.get(i);
            closing[i] = i;
            if (token.is("(") || token.is("[")) {
                open.push(i);
            } else if (token.is(")") || token.is("]")) {
                require(!open.isEmpty());
                closing[open.pop()] = i;
            }
            require(open.size() <= MAX_DEPTH);
        }
        require(open.isEmpty());
        return new TokenSpan(tokens, closing, 0, tokens.size());
    }

    static void require(boolean condition) {
        if (!condition) {
            throw new Unreadable();
        }
    }

    /** Outside the span it gives a token that is no word. */
    Token at(int index) {
        return index >= from && index < to ? tokens.get(index) : Token.END;
    }

    Token first() {
        return at(from);
    }

    int size() {
        return to - from;
    }

    TokenSpan part(int start, int end) {
        return new TokenSpan(tokens, closing, Math.min(start, end), end);
    }

    TokenSpan rest(int start) {
        return part(start, to);
    }

    /** The position after the token, or after the brackets that it opens. */
    int after(int index) {
        return index < to ? closing[index] + 1 : to;
    }

    TokenSpan inside(int bracket) {
        return part(bracket + 1, closing[bracket]);
    }

    boolean isBracketed() {
        return first().is("(") && after(from) == to;
    }

    /** Whether the token is a keyword or symbol from the set, and no part of a dotted name. */
    boolean isKeyword(int index, Set<String> words) {
        return at(index).isOneOf(words)
                && (at(index).kind() != Token.Kind.WORD
                        || (!at(index - 1).is(".") && !at(index + 1).is(".")));
    }

    /** The first position outside brackets that passes the test, or the end. */
    int find(int start, IntPredicate test) {
        int index = start;
        while (index < to && !test.test(index)) {
            index = after(index);
        }
        return index;
    }

    List<TokenSpan> split(IntPredicate separator) {
        List<TokenSpan> parts = new ArrayList<>();
        for (int start = from, end; start <= to; start = end + 1) {
            end = find(start, separator);
            parts.add(part(start, end));
        }
        return parts;
    }

    List<TokenSpan> list() {
        return split(index -> at(index).is(","));
    }

    /** Whether it is a query, and no list or join that only begins with one. */
    boolean isQuery() {
        if (first().is("(")) {
            Token next = at(after(from));
            return inside(from).isQuery()
                    && (after(from) == to || next.isOneOf(SET_OPERATORS) || next.is("order") || next.is("limit"));
        }
        return first().is("select")
                || first().is("with")
                || first().is("values")
                || (first().is("table") && at(from + 1).isName());
    }

    /** The parts of the dotted name that starts here. The last may be a star. */
    List<String> name(int start) {
        List<String> parts = new ArrayList<>();
        for (int index = start;
                at(index).isName() || (index > start && at(index).is("*"));
                index += 2) {
            parts.add(at(index).text());
            if (!at(index + 1).is(".")) {
                break;
            }
        }
        return parts;
    }

    /** The parts of the dotted name that fills the span, or none. */
    List<String> wholeName() {
        List<String> parts = name(from);
        return parts.size() * 2 - 1 == size() ? parts : List.of();
    }
}
