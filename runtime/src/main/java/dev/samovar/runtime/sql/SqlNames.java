package dev.samovar.runtime.sql;

import java.util.Locale;

/** SQL names in the form in which they are compared. Names that differ only by schema, quotes or case are one. */
public final class SqlNames {
    private SqlNames() {}

    public static String of(String sqlName) {
        String name = sqlName.strip();
        char last = name.isEmpty() ? ' ' : name.charAt(name.length() - 1);
        int opening = "\"`]".indexOf(last) < 0 ? -1 : name.lastIndexOf(last == ']' ? '[' : last, name.length() - 2);
        String plain = opening >= 0
                ? name.substring(opening + 1, name.length() - 1)
                : name.substring(name.lastIndexOf('.') + 1);
        return plain.toLowerCase(Locale.ROOT);
    }

    /** Whether lower-case text holds the name as a whole word. */
    public static boolean occurs(String name, String text) {
        for (int at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1)) {
            int end = at + name.length();
            if ((at == 0 || !isPart(text.charAt(at - 1))) && (end == text.length() || !isPart(text.charAt(end)))) {
                return true;
            }
        }
        return false;
    }

    private static boolean isPart(char c) {
        return c == '_' || Character.isLetter(c);
    }
}
