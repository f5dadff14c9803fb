package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.RowChange;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What SQL does beside giving the rows that its tables hold. It is found from the words alone, so it needs no grammar, and holds for SQL
 * that the parser gives up on. The sources of the functions that it calls count too.
 */
public final class Effects {
    /** Stands for a setting whose name isn't known. */
    public static final String UNKNOWN_SETTING = "?";

    public enum Trait {
        CLOCK,
        RANDOM,
        SEQUENCE,
        LOCK,
        /** It changes a setting for longer than its transaction. */
        SETS_SESSION
    }

    private static final Set<String> CLOCK_CALLS = Token.words("""
            now getdate getutcdate sysdatetime sysutcdatetime sysdatetimeoffset curdate curtime unix_timestamp clock_timestamp \
            statement_timestamp transaction_timestamp timeofday age""");
    private static final Set<String> CLOCK_WORDS = Token.words(
            "current_date current_time current_timestamp localtime localtimestamp sysdate systimestamp utc_date utc_time utc_timestamp");
    private static final Pattern RELATIVE_TIME =
            Pattern.compile("(?i)\\s*(now|today|tomorrow|yesterday)(\\s+[\\d:.]*)?");
    private static final Pattern RANDOM_CALLS = Pattern.compile(
            "rand|random\\w*|secure_rand|newid|sys_guid|uuid(_short|v[47])?|gen_random_\\w+|array_(sample|shuffle)");
    private static final Set<String> SEQUENCE_WORDS = Token.words("nextval currval lastval setval last_insert_id");
    private static final Pattern LOCK_CALLS =
            Pattern.compile("pg_(try_)?advisory_\\w+|get_lock|release_(all_)?locks?|pg_notify");
    private static final Set<String> SESSION_WORDS =
            Token.words("current_user session_user current_role system_user current_schema");
    private static final Pattern SESSION_CALLS = Pattern.compile(
            "user|current_schemas|connection_id|session_id|found_rows|row_count|is_(used|free)_lock|sys_context|txid_\\w+|has_\\w+_privilege|inet_\\w+_(addr|port)|pg_(?!sleep|typeof|column_size)\\w+");
    private static final Pattern UNSEEN_READS =
            Pattern.compile("\\w+_to_xml\\w*|ts_stat|lo_\\w+|load_file|csvread|file_read|link_schema");
    private static final Set<String> VERBS = Token.words("insert update delete merge replace upsert truncate");

    /** After these a verb is part of a clause, as in "for update" or "then insert". */
    private static final Set<String> BEFORE_CLAUSES = Token.words("for key do on or");

    private static final Set<String> BEFORE_STATEMENTS = Token.words("; begin then else loop");

    /** On a database that can't list its functions, any other may read every table. */
    private static final Set<String> STANDARD_CALLS = Token.words("""
            select from where and or not in on join exists any all as by values over using when then else union count min max sum avg \
            coalesce nullif cast lower upper trim concat length substring abs round replace""");

    final Set<Trait> traits = EnumSet.noneOf(Trait.class);
    final Set<String> settingsRead = new HashSet<>();
    final Set<String> settingsSet = new HashSet<>();

    /** The tables that the SQL itself names. */
    final Set<String> named = new HashSet<>();

    /** Those that its functions name, and those of them that they may write. {@link RowChange#ALL_TABLES} may be among both. */
    final Set<String> readByRoutines = new HashSet<>();

    final Set<String> writtenByRoutines = new HashSet<>();

    /** Whether it calls a function that may write, and whose source can't be read. */
    boolean callsUnknown;

    /** Whether it has what is a write in a routine, though no verb begins it or its verb looks like part of a clause. */
    private boolean writesInRoutine;

    /** How many words of the SQL itself begin a write. */
    int verbs;

    private final Set<String> routinesSeen;

    private Effects(Set<String> routinesSeen) {
        this.routinesSeen = routinesSeen;
    }

    static Effects of(String sql, @Nullable List<Token> tokens, Schema schema) {
        return new Effects(new HashSet<>()).scan(sql, tokens, schema);
    }

    /** For the body of a function or trigger, which may also build SQL. */
    static Effects ofRoutine(String source, Schema schema) {
        Effects effects = new Effects(new HashSet<>());
        effects.addRoutine(source, schema);
        return effects;
    }

    public boolean has(Trait trait) {
        return traits.contains(trait);
    }

    public Set<String> settingsRead() {
        return settingsRead;
    }

    public Set<String> settingsSet() {
        return settingsSet;
    }

    public boolean isPlain() {
        return traits.isEmpty() && settingsRead.isEmpty() && settingsSet.isEmpty();
    }

    void addTraitsOf(Effects other) {
        traits.addAll(other.traits);
        settingsRead.addAll(other.settingsRead);
        settingsSet.addAll(other.settingsSet);
    }

    private Effects scan(String sql, @Nullable List<Token> exact, Schema schema) {
        List<Token> tokens = exact != null ? exact : Lexer.crudeTokens(sql);
        // "set transaction" fails after any query, and so after one of the catalog.
        if (Token.at(tokens, 0).is("set")
                && Token.at(tokens, 1).is("transaction")
                && Token.split(tokens, ";").stream().skip(1).allMatch(List::isEmpty)) {
            return this;
        }
        Set<String> tables = schema.tableNames();
        for (int i = 0; i < tokens.size(); i++) {
            Token token = tokens.get(i);
            if (token.isName()) {
                if (tables.contains(token.text())) {
                    named.add(token.text());
                }
                if (Token.at(tokens, i + 1).is("(") || Token.at(tokens, i - 1).is(".")) {
                    call(tokens, i, schema);
                }
                word(tokens, i);
            } else if (token.kind() == Token.Kind.STRING
                    && RELATIVE_TIME.matcher(token.text()).matches()) {
                traits.add(Trait.CLOCK);
            } else if (token.is("@") && schema.dialect() != SqlDialect.POSTGRESQL) {
                settingsRead.add(UNKNOWN_SETTING);
            }
        }
        if (exact == null) {
            // Without its quotes, a name such as "order line" is no one word. Nor can a string be told from other
            // words.
            String text = sql.toLowerCase(Locale.ROOT);
            tables.stream()
                    .filter(table -> !table.matches("[a-z_]\\w*") && text.contains(table))
                    .forEach(named::add);
            if (Stream.of("'now", "'today", "'tomorrow", "'yesterday").anyMatch(text::contains)) {
                traits.add(Trait.CLOCK);
            }
        }
        return this;
    }

    private void word(List<Token> tokens, int at) {
        Token token = tokens.get(at);
        Token before = Token.at(tokens, at - 1);
        Token after = Token.at(tokens, at + 1);
        if (token.isOneOf(CLOCK_WORDS)) {
            traits.add(Trait.CLOCK);
        } else if (token.is("tablesample")) {
            traits.add(Trait.RANDOM);
        } else if (SEQUENCE_WORDS.contains(token.text()) || (token.is("value") && after.is("for"))) {
            traits.add(Trait.SEQUENCE);
        } else if (token.isOneOf(SESSION_WORDS)) {
            settingsRead.add("role");
        } else if (((token.is("update") || token.is("share")) && (before.is("for") || before.is("key")))
                || (token.is("share") && after.is("mode"))
                || token.is("updlock")
                || token.is("holdlock")) {
            traits.add(Trait.LOCK);
        }
        // Followed by a bracket, "replace", "insert" and "truncate" are functions. In MariaDB's "set statement ... for
        // update", the verb is one.
        boolean function = after.is("(") && !token.is("update") && !token.is("delete");
        writesInRoutine |= (token.isOneOf(VERBS) && before.is("do"))
                || (token.is("refresh") && after.is("materialized"))
                || (token.is("copy") && (at == 0 || before.isOneOf(BEFORE_STATEMENTS)));
        if (token.isOneOf(VERBS)
                && !function
                && (!before.isOneOf(BEFORE_CLAUSES) || Token.at(tokens, 0).is("set"))) {
            verbs++;
        }
    }

    private void call(List<Token> tokens, int at, Schema schema) {
        String name = tokens.get(at).text();
        if (!schema.routines(name).isEmpty() && routinesSeen.add(name)) {
            schema.routines(name).forEach(source -> addRoutine(source, schema));
        }
        if (!Token.at(tokens, at + 1).is("(") || schema.tableNames().contains(name)) {
            return;
        }
        callsUnknown |= schema.routines(name).contains("");
        Token argument = Token.at(tokens, at + 2);
        String setting =
                argument.kind() == Token.Kind.STRING && Token.at(tokens, at + 3).isOneOf(Set.of(",", ")"))
                        ? argument.text().toLowerCase(Locale.ROOT)
                        : UNKNOWN_SETTING;
        if (CLOCK_CALLS.contains(name)) {
            traits.add(Trait.CLOCK);
        } else if (RANDOM_CALLS.matcher(name).matches()) {
            traits.add(Trait.RANDOM);
        } else if (LOCK_CALLS.matcher(name).matches()) {
            traits.add(Trait.LOCK);
        } else if (name.equals("current_setting") || SESSION_CALLS.matcher(name).matches()) {
            settingsRead.add(name.equals("current_setting") ? setting : UNKNOWN_SETTING);
        } else if (name.equals("set_config")) {
            settingsSet.add(setting);
            if (!(Token.at(tokens, at + 5).is(",") && Token.at(tokens, at + 6).is("true"))) {
                traits.add(Trait.SETS_SESSION);
            }
        } else if (UNSEEN_READS.matcher(name).matches()
                || (schema.dialect() == SqlDialect.UNTESTED && !STANDARD_CALLS.contains(name))) {
            readByRoutines.add(RowChange.ALL_TABLES);
        }
    }

    private void addRoutine(String source, Schema schema) {
        Effects body = new Effects(routinesSeen).scan(source, Lexer.tokens(source, schema.dialect()), schema);
        Set<String> words = SqlNames.wordsOf(source);
        if (source.isEmpty() || words.contains("execute")) {
            body.named.add(RowChange.ALL_TABLES);
        }
        addTraitsOf(body);
        readByRoutines.addAll(body.named);
        readByRoutines.addAll(body.readByRoutines);
        writtenByRoutines.addAll(body.writtenByRoutines);
        callsUnknown |= body.callsUnknown;
        if (body.verbs > 0
                || body.writesInRoutine
                || (words.contains("execute")
                        && (!Collections.disjoint(words, VERBS)
                                || words.contains("refresh")
                                || words.contains("copy")))) {
            writtenByRoutines.addAll(body.named);
        }
    }
}
