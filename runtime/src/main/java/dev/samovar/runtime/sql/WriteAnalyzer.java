package dev.samovar.runtime.sql;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the writes in SQL of any dialect, in linear time. It knows only the plain forms of each statement. For any
 * other it reports a wider {@link StatementEffect.Reach}, so it can only mark too much.
 */
public final class WriteAnalyzer {
    private static final Set<String> VERBS =
            Set.of("insert", "update", "delete", "merge", "replace", "upsert", "truncate");
    private static final Set<String> QUERIES = Set.of("select", "with", "values", "table", "(", "explain");
    private static final Set<String> HARMLESS = Set.of(
            ";",
            "set",
            "show",
            "lock",
            "analyze",
            "vacuum",
            "savepoint",
            "release",
            "notify",
            "comment",
            "grant",
            "revoke",
            "reset",
            "listen",
            "unlisten",
            "use",
            "describe",
            "discard",
            "deallocate",
            "checkpoint");
    private static final Set<String> DEFINITIONS =
            Set.of("create", "alter", "drop", "rename", "refresh", "copy", "load");
    /** After these a verb is part of a clause, as in "for update" or "then insert". */
    private static final Set<String> CLAUSES = Set.of("for", "key", "do", "then", "on", ".", "or");

    private static final Set<String> ENDS = Set.of(";", ")", "where", "returning");
    private static final Set<String> JOINS = Set.of("from", "using", "join");
    private static final Pattern TEMPORARY_TABLE =
            Pattern.compile("(?is)\\s*create\\s+(\\w+\\s+){0,2}temp(orary)?\\s+table\\b");
    private static final int MAX_WRITES = 64;

    private final List<Token> tokens;
    private final List<TableWrite> writes = new ArrayList<>();
    private int at;

    private WriteAnalyzer(List<Token> tokens) {
        this.tokens = tokens;
    }

    /** @param asUpdate whether it is run for its effect, so that even a query must be writing something */
    public static StatementEffect read(String sql, boolean asUpdate) {
        if (TEMPORARY_TABLE.matcher(sql).lookingAt()
                && sql.strip().lastIndexOf(';', sql.strip().length() - 2) < 0
                && VERBS.stream()
                        .noneMatch(verb -> SqlNames.occurs(
                                verb, sql.toLowerCase(Locale.ROOT).replace("commit delete", "")))) {
            return StatementEffect.NONE;
        }
        List<Token> tokens = Lexer.tokens(sql);
        StatementEffect effect = tokens == null
                ? crude(sql.toLowerCase(Locale.ROOT), asUpdate)
                : new WriteAnalyzer(tokens).read(asUpdate);
        return effect.reach() == StatementEffect.Reach.MENTIONED && cascades(sql) ? StatementEffect.UNKNOWN : effect;
    }

    /** For a statement of which only the text is known, and not how it is run. */
    public static boolean mayWrite(String sql) {
        return !read(sql, !isQuery(sql)).isNone();
    }

    private static boolean cascades(String sql) {
        String text = sql.toLowerCase(Locale.ROOT);
        return SqlNames.occurs("cascade", text) && (SqlNames.occurs("truncate", text) || SqlNames.occurs("drop", text));
    }

    /** Whether a statement may read rows. Any other is run for its effect. */
    public static boolean isQuery(String sql) {
        String word = sql.regionMatches(true, 0, "select ", 0, 7) ? "select" : Lexer.firstWord(sql);
        return word.isEmpty() || QUERIES.contains(word);
    }

    /** Whether Hibernate's text for a stored procedure could be this one. */
    public static boolean isCall(String sql) {
        // This is asked of every statement.
        char first = sql.isEmpty() ? 's' : Character.toLowerCase(sql.charAt(0));
        return first == '{'
                || ((first == 'c' || first == 'e' || first == 'b')
                        && Stream.of("call ", "exec", "begin ")
                                .anyMatch(start -> sql.regionMatches(true, 0, start, 0, start.length()))
                        && !sql.regionMatches(true, 0, "call next value", 0, 15));
    }

    /** Looks at words alone, those in strings and comments included. */
    private static StatementEffect crude(String text, boolean asUpdate) {
        String start = text.stripLeading();
        boolean plain = Stream.concat(VERBS.stream(), QUERIES.stream()).anyMatch(start::startsWith);
        boolean calls = text.contains(";")
                && Stream.of("call", "exec", "execute", "do", "begin").anyMatch(word -> SqlNames.occurs(word, text));
        if (calls
                || (!plain
                        && (asUpdate
                                || Stream.of("call", "exec", "execute")
                                        .anyMatch(word -> SqlNames.occurs(word, text))))) {
            return StatementEffect.UNKNOWN;
        }
        String unlocked =
                text.replace("for update", "").replace("for no key update", "").replace("replace(", "");
        return VERBS.stream().anyMatch(verb -> SqlNames.occurs(verb, unlocked))
                ? StatementEffect.MENTIONED
                : asUpdate ? StatementEffect.UNKNOWN : StatementEffect.NONE;
    }

    private Token token(int index) {
        return index >= 0 && index < tokens.size() ? tokens.get(index) : Token.END;
    }

    private boolean take(String keyword) {
        boolean present = token(at).is(keyword);
        at += present ? 1 : 0;
        return present;
    }

    private StatementEffect read(boolean asUpdate) {
        int statements = 0;
        boolean mentioned = false;
        boolean query = false;
        for (int i = 0; i < tokens.size(); i++) {
            Token token = token(i);
            if (token(i - 1).is(";") && !token.is(";")) {
                statements++;
                query |= token.isOneOf(QUERIES);
                mentioned |= token.isOneOf(DEFINITIONS);
                if (Stream.of(VERBS, QUERIES, HARMLESS, DEFINITIONS).noneMatch(token::isOneOf)) {
                    return StatementEffect.UNKNOWN;
                }
            }
            // Followed by a bracket, "replace", "insert" and "truncate" are functions.
            boolean function = token(i + 1).is("(") && !token.is("update") && !token.is("delete");
            if (!mentioned && token.isOneOf(VERBS) && !token(i - 1).isOneOf(CLAUSES) && !function) {
                at = i + 1;
                mentioned = writes.size() >= MAX_WRITES || !write(token.text());
            }
        }
        if (mentioned || (query && writes.stream().anyMatch(write -> isCommonTable(write.table())))) {
            return StatementEffect.MENTIONED;
        }
        if (writes.isEmpty()) {
            return query && asUpdate ? StatementEffect.UNKNOWN : StatementEffect.NONE;
        }
        if (statements == 1 && writes.size() == 1 && !query) {
            return new StatementEffect(StatementEffect.Reach.LISTED, writes, true);
        }
        // Rows that are read before the first of several writes say nothing about the later ones.
        return new StatementEffect(
                StatementEffect.Reach.LISTED,
                writes.stream()
                        .map(write -> new TableWrite(write.table(), write.kind(), write.assigned(), Map.of()))
                        .toList(),
                false);
    }

    /** SQL Server writes through a common table expression to the table behind it. */
    private boolean isCommonTable(String name) {
        return IntStream.range(0, tokens.size())
                .anyMatch(i -> token(i).text().equals(name)
                        && token(i - 1).isOneOf(Set.of("with", ","))
                        && token(i + 1).isOneOf(Set.of("as", "(")));
    }

    private boolean write(String verb) {
        // On MySQL, Hibernate writes "delete a from t a".
        if (verb.equals("delete")
                && token(at).isName()
                && token(at + 1).is("from")
                && token(at + 3).equals(token(at))) {
            at++;
        }
        boolean introduced = verb.equals("update") || take(verb.equals("delete") ? "from" : "into");
        take("only");
        String table = introduced && !verb.equals("truncate") ? name() : null;
        if (table == null) {
            return false;
        }
        return switch (verb) {
            case "insert" -> writes.add(insert(table));
            case "update" -> alias(Set.of("set")) && update(table);
            case "delete" -> alias(ENDS) && writes.add(new TableWrite(table, TableWrite.Kind.DELETE, null, where()));
            default -> writes.add(TableWrite.any(table));
        };
    }

    /** The last part of a dotted name. */
    private @Nullable String name() {
        while (token(at).isName() && token(at + 1).is(".")) {
            at += 2;
        }
        return token(at).isName() ? token(at++).text() : null;
    }

    /** Passes an alias. Tells whether one of the expected tokens follows, and so no second table. */
    private boolean alias(Set<String> expected) {
        if (!token(at).isOneOf(expected)) {
            // "update ignore t set" has the form of a table "ignore" with the alias "t".
            if (token(at - 1).isOneOf(Set.of("ignore", "low_priority"))) {
                return false;
            }
            take("as");
            at += token(at).isName() ? 1 : 0;
        }
        return token(at).isOneOf(expected);
    }

    /** Moves to the next of the given tokens outside brackets, or to the end of the statement. */
    private void skipTo(Set<String> stops) {
        for (int depth = 0;
                !token(at).is(";")
                        && (depth > 0 || !(token(at).isOneOf(stops) || token(at).is(")")));
                at++) {
            depth += token(at).is("(") || token(at).is("[")
                    ? 1
                    : token(at).is(")") || token(at).is("]") ? -1 : 0;
        }
    }

    private boolean update(String table) {
        Set<String> assigned = new HashSet<>();
        boolean plain = true;
        do {
            at++;
            String column = name();
            // A dotted target may be a field of a composite column, so its first part counts too.
            if (column != null
                    && token(at - 2).is(".")
                    && !IntStream.range(0, Math.min(at - 3, 8))
                            .anyMatch(i -> token(i).text().equals(token(at - 3).text()))) {
                assigned.add(token(at - 3).text());
            }
            plain &= column != null && token(at).is("=");
            assigned.add(Objects.toString(column));
            skipTo(Set.of(",", "where", "returning", "from", "using", "join"));
        } while (token(at).is(","));
        return !token(at).isOneOf(JOINS)
                && writes.add(new TableWrite(table, TableWrite.Kind.UPDATE, plain ? assigned : null, where()));
    }

    /** The conditions of the form {@code column = value} or {@code column in (values)} that are joined by "and". */
    private Map<String, List<Token>> where() {
        Map<String, List<Token>> confined = new HashMap<>();
        Set<String> stops = Set.of("and", "returning", "or", "xor", "|", "between", "case");
        if (!take("where")) {
            return Map.of();
        }
        do {
            int brackets = 0;
            int start = at;
            while (take("(")) {
                brackets++;
            }
            String column = name();
            List<Token> values = take("=") && token(at).isValue()
                    ? List.of(token(at++))
                    : token(at - 1).is("=") || !take("in") ? null : values();
            while (brackets > 0 && take(")")) {
                brackets--;
            }
            if (column != null
                    && values != null
                    && brackets == 0
                    && (token(at).is("and") || token(at).isOneOf(ENDS))) {
                confined.put(column, values);
            } else {
                at = start;
                skipTo(stops);
            }
        } while (take("and"));
        return token(at).isOneOf(ENDS) ? confined : Map.of();
    }

    private @Nullable List<Token> values() {
        List<Token> values = new ArrayList<>();
        for (boolean more = take("("); more; more = take(",")) {
            if (!token(at).isValue()) {
                return null;
            }
            values.add(token(at++));
        }
        return !values.isEmpty() && take(")") ? values : null;
    }

    private TableWrite insert(String table) {
        int start = at;
        skipTo(Set.of("conflict", "duplicate"));
        if (token(at).kind() == Token.Kind.WORD) {
            return TableWrite.any(table);
        }
        at = start;
        if (take("as")) {
            at++;
        }
        List<String> columns = new ArrayList<>();
        for (boolean more = take("("); more; more = take(",")) {
            columns.add(Objects.toString(name()));
        }
        Map<String, List<Token>> confined = new HashMap<>();
        columns.forEach(column -> confined.put(column, new ArrayList<>()));
        boolean listed = take(")") && take("values");
        for (boolean more = listed; more; more = take(",")) {
            listed &= take("(") && row(columns, confined);
        }
        return new TableWrite(
                table, TableWrite.Kind.INSERT, null, listed && token(at).isOneOf(ENDS) ? confined : Map.of());
    }

    private boolean row(List<String> columns, Map<String, List<Token>> confined) {
        for (String column : columns) {
            int start = at;
            skipTo(Set.of(","));
            List<Token> values = confined.get(column);
            if (values != null && at == start + 1 && token(start).isValue()) {
                values.add(token(start));
            } else {
                confined.remove(column);
            }
            if (!take(",")) {
                return take(")");
            }
        }
        return false;
    }
}
