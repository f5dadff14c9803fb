package dev.samovar.runtime.sql;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;

/**
 * One piece of a statement.
 *
 * @param text a word or name in lower case, a string's content, a parameter's position from 0, or a group's opening
 * @param inner what a group holds
 */
record Token(Kind kind, String text, List<Token> inner) {
    static final Token END = new Token(Kind.SYMBOL, ";");

    enum Kind {
        WORD,
        /** In quotes or after a dot, and so no keyword. */
        NAME,
        STRING,
        NUMBER,
        PARAMETER,
        SYMBOL,
        /** Brackets, or {@code case} up to its {@code end}. */
        GROUP
    }

    Token(Kind kind, String text) {
        this(kind, text, List.of());
    }

    /** {@link #END} outside the list. */
    static Token at(List<Token> tokens, int index) {
        return index >= 0 && index < tokens.size() ? tokens.get(index) : END;
    }

    /** Splits at each of these keywords or symbols. */
    static List<List<Token>> split(List<Token> tokens, String separator) {
        List<List<Token>> parts = new ArrayList<>();
        int start = 0;
        for (int i = 0; i <= tokens.size(); i++) {
            if (i == tokens.size() || tokens.get(i).is(separator)) {
                parts.add(tokens.subList(start, i));
                start = i + 1;
            }
        }
        return parts;
    }

    static Set<String> words(String text) {
        return Set.copyOf(Arrays.asList(text.strip().split("\\s+", -1)));
    }

    /** Whether it is this keyword or symbol. */
    boolean is(String keyword) {
        return (kind == Kind.WORD || kind == Kind.SYMBOL) && text.equals(keyword);
    }

    boolean isOneOf(Set<String> keywords) {
        return (kind == Kind.WORD || kind == Kind.SYMBOL) && keywords.contains(text);
    }

    boolean isName() {
        return kind == Kind.WORD || kind == Kind.NAME;
    }

    boolean isBrackets() {
        return kind == Kind.GROUP && text.equals("(");
    }
}
