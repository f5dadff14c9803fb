package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.RowChange;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One SQL text, and what running it does. It never narrows: what it doesn't understand counts for every table that the text names. */
public final class SqlStatement {
    private static final Set<String> QUERIES = Token.words("select with values table ( explain");
    private static final Set<String> WRITES = Token.words("insert update delete merge replace upsert");
    private static final Set<String> LOADS = Token.words("truncate copy load refresh");
    private static final Set<String> DEFINITIONS = Token.words("create alter drop rename");
    private static final Set<String> OF_ANY_TABLE =
            Token.words("schema database objects owned function procedure alias extension");
    private static final Set<String> SETTINGS = Token.words("set reset use discard");
    private static final Set<String> UPKEEP =
            Token.words("analyze optimize check repair flush vacuum checkpoint comment grant revoke lock unlock");
    private static final Set<String> HARMLESS =
            Token.words("savepoint release rollback notify listen unlisten deallocate show describe desc");
    private static final Pattern TEMPORARY =
            Pattern.compile("(?is)\\s*(create|drop)\\s+(\\w+\\s+){0,2}temp(orary)?\\s+table\\b[^;]*;?\\s*");
    private static final Pattern MAY_WRITE = Pattern.compile(
            "(?i)(?<!for\\s|\\w)(insert|update|delete|merge|truncate|copy|create|alter|drop|rename|call)\\s");

    private final String sql;
    private final Effects effects;
    private final List<TableWrite> writes = new ArrayList<>();
    private final List<RowChange> wideWrites = new ArrayList<>();
    private boolean queries;
    private boolean counted;
    private boolean isCall;
    private boolean redefines;
    private boolean commits;
    private volatile @Nullable QueryPlan plan;

    public SqlStatement(String sql, Schema schema) {
        this.sql = sql;
        List<Token> exact = Lexer.tokens(sql, schema.dialect());
        this.effects = Effects.of(sql, exact, schema);
        List<Token> tokens = exact != null ? exact : Lexer.crudeTokens(sql);
        boolean namedAreWritten = false;
        for (List<Token> statement : Token.split(tokens, ";")) {
            namedAreWritten |= !statement.isEmpty() && classify(statement, exact != null, schema);
        }
        if (exact == null && tokens.stream().anyMatch(token -> token.isOneOf(DEFINITIONS))) {
            redefine(tokens, schema);
        }
        if (namedAreWritten || (effects.verbs > 0 && (exact == null || !parseWrites(exact, schema)))) {
            writes.clear();
            boolean cascades = tokens.stream().anyMatch(token -> token.is("truncate"))
                    && tokens.stream().anyMatch(token -> token.is("cascade"));
            wideWrites.addAll(Consequences.ofWrites(
                    cascades ? Set.of(RowChange.ALL_TABLES) : withTargets(tokens), RowChange.Kind.ANY, schema));
        }
        wideWrites.addAll(Consequences.ofWrites(effects.writtenByRoutines, RowChange.Kind.ANY, schema));
        isCall |= effects.callsUnknown && !redefines;
        counted &= wideWrites.isEmpty() && !isCall;
    }

    /** A quick test for SQL that ran before the catalog could be asked. */
    public static boolean mayWrite(String sql) {
        return MAY_WRITE.matcher(sql).find();
    }

    /** Notes what kind of statement it is, and tells whether it writes the tables that it names in a way that no verb shows. */
    private boolean classify(List<Token> statement, boolean exact, Schema schema) {
        Token first = statement.get(0);
        boolean commitsByItself = schema.dialect() != SqlDialect.POSTGRESQL;
        if (first.isOneOf(QUERIES)
                || (first.is("call") && Token.at(statement, 1).is("next"))) {
            queries = true;
        } else if (first.isOneOf(LOADS)) {
            commits |= commitsByItself;
            return true;
        } else if (first.isOneOf(DEFINITIONS)) {
            redefine(statement, schema);
        } else if (first.isOneOf(SETTINGS)) {
            set(statement);
        } else if (first.isOneOf(UPKEEP)) {
            commits |= commitsByItself;
            effects.traits.add(Effects.Trait.LOCK);
        } else if (first.isOneOf(HARMLESS)) {
            effects.settingsRead.add(Effects.UNKNOWN_SETTING);
        } else if (!first.isOneOf(WRITES)) {
            // Where the lexer gave up, this may be the rest of a string or comment.
            queries = true;
            isCall |= exact
                    || Stream.of("call", "exec", "execute", "do", "commit", "begin")
                            .anyMatch(word -> statement.stream().anyMatch(token -> token.is(word)));
            commits |= isCall;
        }
        return false;
    }

    /** {@code set local app.shop = ...} lasts for its transaction, and any other setting for its connection. */
    private void set(List<Token> statement) {
        boolean local = Token.at(statement, 1).is("local")
                || Token.at(statement, 1).is("transaction")
                || Token.at(statement, 1).is("constraints");
        effects.settingsSet.add(statement.stream()
                .skip(local ? 2 : 1)
                .takeWhile(token -> token.isName() ? !token.is("to") : token.is("."))
                .map(Token::text)
                .collect(Collectors.joining()));
        queries |= statement.stream().anyMatch(token -> token.is("select"));
        commits |= statement.stream().anyMatch(token -> token.is("autocommit"));
        if (!local) {
            effects.traits.add(Effects.Trait.SETS_SESSION);
        }
    }

    private void redefine(List<Token> statement, Schema schema) {
        if (TEMPORARY.matcher(sql).matches()) {
            effects.traits.add(Effects.Trait.LOCK);
            return;
        }
        redefines = true;
        commits |= schema.dialect() != SqlDialect.POSTGRESQL;
        boolean any = statement.stream().limit(4).anyMatch(token -> token.isOneOf(OF_ANY_TABLE))
                || (statement.stream().anyMatch(token -> token.is("drop"))
                        && IntStream.range(0, statement.size())
                                .anyMatch(i -> statement.get(i).is("cascade")
                                        && !Token.at(statement, i - 1).isOneOf(WRITES)));
        wideWrites.addAll(Consequences.ofWrites(
                any ? Set.of(RowChange.ALL_TABLES) : effects.named, RowChange.Kind.REDEFINE, schema));
    }

    /** The tables that the catalog lists, and the names where a table must stand, since that may be a new partition. */
    private Set<String> withTargets(List<Token> tokens) {
        Set<String> targets = new HashSet<>(effects.named);
        for (int i = 1; i < tokens.size() && targets.size() < 100; i++) {
            Token before = tokens.get(i - 1);
            boolean follows = before.is("truncate")
                    || before.is("into")
                    || before.is("table")
                    || before.is("only")
                    || before.is("copy")
                    || (tokens.get(0).is("truncate") && (before.is(",") || before.is(".")));
            if (follows
                    && tokens.get(i).isName()
                    && !tokens.get(i).is("table")
                    && !tokens.get(i).is("only")) {
                targets.add(tokens.get(i).text());
            }
        }
        return targets;
    }

    /** Tells whether each verb of the text began a write that the parser knows. */
    private boolean parseWrites(List<Token> flat, Schema schema) {
        try {
            List<List<Token>> statements = Token.split(Lexer.nested(flat), ";").stream()
                    .filter(statement -> !statement.isEmpty())
                    .toList();
            statements.forEach(statement -> findWrites(statement, schema));
            counted = statements.size() == 1
                    && writes.size() == 1
                    && WriteParser.begins(statements.get(0))
                    && writes.get(0).table().triggers().isEmpty();
            return writes.size() == effects.verbs;
        } catch (NotUnderstood e) {
            return false;
        }
    }

    private void findWrites(List<Token> tokens, Schema schema) {
        if (WriteParser.begins(tokens)) {
            writes.add(WriteParser.parse(tokens, schema));
        }
        tokens.stream().filter(Token::isBrackets).forEach(group -> findWrites(group.inner(), schema));
    }

    public Effects effects() {
        return effects;
    }

    public List<TableWrite> writes() {
        return writes;
    }

    /** Its writes of unknown rows, beside {@link #writes}. */
    public List<RowChange> wideWrites() {
        return wideWrites;
    }

    public boolean isQuery() {
        return queries;
    }

    /** Whether it calls a procedure or a function that can't be read, or is of an unknown kind, and so may write any table. */
    public boolean isCall() {
        return isCall;
    }

    /** Apart from what {@link #isCall} may write. */
    public boolean namesWrites() {
        return redefines || !writes.isEmpty() || !wideWrites.isEmpty();
    }

    /** Whether a row count of zero proves that it wrote nothing. */
    public boolean isCounted() {
        return counted;
    }

    public boolean redefines() {
        return redefines;
    }

    /** Whether the database may commit the open transaction for it. */
    public boolean commits() {
        return commits;
    }

    /** Writes of any rows of the tables that it names, as through an updatable result. */
    public List<RowChange> writesOfNamedTables(Schema schema) {
        return writesOf(effects.named, schema);
    }

    public static List<RowChange> writesOf(Collection<String> tables, Schema schema) {
        return Consequences.ofWrites(tables, RowChange.Kind.ANY, schema);
    }

    /** Only a fill needs it, so it is worked out on first use. */
    public QueryPlan plan(Supplier<Schema> schema) {
        QueryPlan known = plan;
        if (known == null) {
            known = QueryPlanner.plan(sql, schema.get());
            if (isCall) {
                known.wholeTables().add(RowChange.ALL_TABLES);
            }
            plan = known;
        }
        return known;
    }
}
