package dev.samovar.runtime.sql;

import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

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

    /** Empty if the name has no schema. */
    public static String schemaOf(String sqlName) {
        Matcher dotted = Pattern.compile("(.+)\\.([\"`\\[][^\"`\\]]*[\"`\\]]|[^.\"`\\] ]+)")
                .matcher(sqlName.strip());
        return dotted.matches() ? of(dotted.group(1)) : "";
    }

    /** Every word of a piece of SQL, in lower case. */
    public static Set<String> wordsOf(String sql) {
        return Lexer.crudeTokens(sql).stream().map(Token::text).collect(Collectors.toSet());
    }
}
