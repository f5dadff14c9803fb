package dev.samovar.runtime.sql;

import java.util.Set;

/**
 * One piece of a statement.
 *
 * @param text for a word or a quoted name, in lower case; for a string, its content; for a parameter, its position
 */
public record Token(Kind kind, String text) {
    public enum Kind {
        WORD,
        QUOTED,
        STRING,
        NUMBER,
        PARAMETER,
        SYMBOL
    }

    public static final Token END = new Token(Kind.SYMBOL, ";");

    /** Whether it is this keyword or symbol. */
    public boolean is(String keyword) {
        return (kind == Kind.WORD || kind == Kind.SYMBOL) && text.equals(keyword);
    }

    public boolean isOneOf(Set<String> keywords) {
        return (kind == Kind.WORD || kind == Kind.SYMBOL) && keywords.contains(text);
    }

    public boolean isName() {
        return kind == Kind.WORD || kind == Kind.QUOTED;
    }

    public boolean isValue() {
        return kind == Kind.STRING || kind == Kind.NUMBER || kind == Kind.PARAMETER;
    }
}
