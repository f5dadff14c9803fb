package dev.samovar.runtime.sql;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/** What one database does by itself, as far as its catalog tells. Each answer is remembered for a minute. */
public final class DatabaseFacts {
    private static final Pattern VARYING_TEXT =
            Pattern.compile("(?i)n?varchar2?|character varying|(tiny|medium|long)?text");
    private static final String RELATIVES = """
            with recursive up(id) as (select oid from pg_class where lower(relname) = ? union select inhparent from pg_inherits, up where inhrelid = id),
            down(id) as (select oid from pg_class where lower(relname) = ? union select inhrelid from pg_inherits, down where inhparent = id)
            select lower(relname), oid in (select id from up) from pg_class where oid in (select id from up union select id from down) and lower(relname) <> ?""";

    /** The tables that hold a table's rows too: those that it is a partition or child of, and its own partitions. */
    public record Relatives(Set<String> parents, Set<String> children) {
        static final Relatives NONE = new Relatives(Set.of(), Set.of());

        public boolean isEmpty() {
            return parents.isEmpty() && children.isEmpty();
        }
    }

    private interface Question<T> {
        T ask(Connection connection) throws SQLException;
    }

    private final Cache<List<String>, Object> answers = Caffeine.newBuilder()
            .maximumSize(10_000)
            .expireAfterWrite(Duration.ofMinutes(1))
            .executor(Runnable::run)
            .build();
    private final DatabaseTraits traits;
    private final AtomicInteger version = new AtomicInteger();

    public DatabaseFacts(DatabaseTraits traits) {
        this.traits = traits;
    }

    public DatabaseTraits traits() {
        return traits;
    }

    /** Call it when the schema may have changed. */
    public void forget() {
        answers.invalidateAll();
        version.incrementAndGet();
    }

    /** Changes with each {@link #forget}. */
    public int version() {
        return version.get();
    }

    @SuppressWarnings("unchecked")
    private <T> T remembered(List<String> key, Supplier<Connection> connection, Question<T> question) {
        T answer = (T) answers.getIfPresent(key);
        if (answer == null) {
            try {
                answer = question.ask(connection.get());
            } catch (SQLException e) {
                throw new IllegalStateException("The database's catalog can't be read", e);
            }
            answers.put(key, answer);
        }
        return answer;
    }

    public Relatives relatives(String table, Supplier<Connection> connection) {
        return !traits.hasPostgresCatalog()
                ? Relatives.NONE
                : remembered(List.of("relatives", table), connection, given -> {
                    Relatives found = new Relatives(new HashSet<>(), new HashSet<>());
                    try (PreparedStatement query = given.prepareStatement(RELATIVES)) {
                        for (int i = 1; i <= 3; i++) {
                            query.setString(i, table);
                        }
                        try (ResultSet rows = query.executeQuery()) {
                            while (rows.next()) {
                                (rows.getBoolean(2) ? found.parents : found.children).add(rows.getString(1));
                            }
                        }
                    }
                    return found;
                });
    }

    /** Whether row-level security may hide rows of the table from a connection of Samovar's own. */
    public boolean hidesRows(String table, Supplier<Connection> connection) {
        return traits.hasPostgresCatalog()
                && remembered(List.of("hides", table), connection, given -> {
                    try (PreparedStatement query = given.prepareStatement(
                            "select 1 from pg_class where lower(relname) = ? and relrowsecurity and row_security_active(oid)")) {
                        query.setString(1, table);
                        try (ResultSet rows = query.executeQuery()) {
                            return rows.next();
                        }
                    }
                });
    }

    /**
     * Whether two texts that a column takes for equal are the same.
     *
     * @param inspector gives the SQL that is to run in place of ours
     */
    public boolean comparesExactly(
            String sqlTable, String sqlColumn, UnaryOperator<String> inspector, Supplier<Connection> connection) {
        return traits.tested()
                && remembered(List.of("exact", sqlTable, sqlColumn), connection, given -> {
                    try (Statement query = given.createStatement()) {
                        String rest = " from " + sqlTable + " s_ where 1 = 0";
                        try (ResultSet none = query.executeQuery(inspector.apply("select s_." + sqlColumn + rest))) {
                            if (!isVaryingText(none.getMetaData().getColumnTypeName(1))) {
                                return false;
                            }
                        }
                        try (ResultSet rows = query.executeQuery(inspector.apply(collationTest(sqlTable, sqlColumn)))) {
                            return rows.next() && rows.getInt(1) == 0;
                        }
                    }
                });
    }

    public static boolean isVaryingText(String typeName) {
        return VARYING_TEXT.matcher(typeName).matches();
    }

    /** A query that gives 1 if the column's collation ignores case, accents, spaces or punctuation. The literal takes that collation from the empty aggregate. */
    public static String collationTest(String sqlTable, String sqlColumn) {
        return "select case when coalesce(max(s_." + sqlColumn
                + "), 'a') in ('A', 'a ', 'a-', 'a\u0001', '\u00e1') then 1 else 0 end from " + sqlTable
                + " s_ where 1 = 0";
    }
}
