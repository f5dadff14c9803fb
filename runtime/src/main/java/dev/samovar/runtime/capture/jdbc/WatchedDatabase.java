package dev.samovar.runtime.capture.jdbc;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.sql.Catalog;
import dev.samovar.runtime.sql.Schema;
import dev.samovar.runtime.sql.SqlDialect;
import dev.samovar.runtime.sql.SqlStatement;
import java.sql.Connection;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** What the connections of one data source share. It exists before the engine does, and migrations run in between. */
public final class WatchedDatabase {
    private static final Logger LOG = Logger.getLogger(WatchedDatabase.class);
    private static final long LONG_WAIT = TimeUnit.MILLISECONDS.toNanos(5);

    /** In characters of SQL. */
    private static final int MAX_REMEMBERED = 4 << 20;

    /** @param pauseRefills holds back the background fills until its result is run */
    public record Engine(Transactions transactions, Supplier<Runnable> pauseRefills, Runnable forgetSchemas) {}

    private record Knowledge(Catalog catalog, Cache<String, SqlStatement> statements) {}

    final Wrappers wrappers;
    final boolean joinsJta;
    private final SqlDialect dialect;
    private final AtomicInteger longWaits = new AtomicInteger();
    private final AtomicInteger schemaChanges = new AtomicInteger();
    private final Set<String> warned = ConcurrentHashMap.newKeySet();
    private volatile Knowledge known;
    private volatile @Nullable Engine engine;
    private volatile boolean wroteEarly;
    private volatile boolean serializable;

    public WatchedDatabase(SqlDialect dialect, boolean joinsJta, Wrappers wrappers) {
        this.dialect = dialect;
        this.joinsJta = joinsJta;
        this.wrappers = wrappers;
        this.known = nothingKnown();
    }

    /** The cache's upkeep costs less than waking a thread for it. */
    private Knowledge nothingKnown() {
        return new Knowledge(
                new Catalog(dialect, this::assumesHiddenTriggers),
                Caffeine.newBuilder()
                        .maximumWeight(MAX_REMEMBERED)
                        .weigher((String sql, SqlStatement statement) -> 200 + sql.length())
                        .executor(Runnable::run)
                        .build());
    }

    private boolean assumesHiddenTriggers() {
        boolean assumes = WatchedDataSource.config().assumeHiddenTriggers();
        if (assumes) {
            warnOnce(
                    "Samovar can't see the database's triggers, so each write marks every value stale. Grant TRIGGER on the schema to the application's user, or if no trigger writes, set quarkus.samovar.assume-hidden-triggers=false.",
                    null);
        }
        return assumes;
    }

    public SqlDialect dialect() {
        return dialect;
    }

    public void start(Engine started) {
        engine = started;
    }

    /** Null before the engine has started. */
    @Nullable
    Engine engine() {
        return engine;
    }

    public Schema schema(Supplier<Connection> connection) {
        return known.catalog.on(connection);
    }

    /** A text that changes or loads tables is read anew each time, since it may name one that is new. */
    SqlStatement statement(String sql, Connection connection) {
        Knowledge current = known;
        SqlStatement statement = current.statements.getIfPresent(sql);
        if (statement == null) {
            statement = new SqlStatement(sql, current.catalog.on(() -> connection));
            if (statement.redefines()) {
                return new SqlStatement(sql, new Catalog(dialect, this::assumesHiddenTriggers).on(() -> connection));
            }
            current.statements.put(sql, statement);
        }
        return statement;
    }

    public void forgetSchema() {
        known = nothingKnown();
        schemaChanges.incrementAndGet();
    }

    /** Changes whenever what was known of the schema is forgotten. */
    public int schemaVersion() {
        return schemaChanges.get();
    }

    /** Whether another program has changed a table or function that is in use. */
    public boolean isOutdated(Connection connection) {
        return known.catalog.isOutdated(connection);
    }

    void ranEarly(String sql) {
        wroteEarly = wroteEarly || SqlStatement.mayWrite(sql);
    }

    /** Whether something may have been written before the engine started. A shared store may hold values from before that. */
    public boolean wroteEarly() {
        return wroteEarly;
    }

    public boolean isSerializable() {
        return serializable;
    }

    public void setSerializable(boolean byDefault) {
        serializable = byDefault;
    }

    void waited(long nanos) {
        if (nanos > LONG_WAIT) {
            longWaits.incrementAndGet();
        }
    }

    /** Counts the long waits for a connection since the last call. */
    public int takeLongWaits() {
        return longWaits.getAndSet(0);
    }

    void warnOnce(String message, @Nullable Throwable cause) {
        LOG.log(warned.add(message) ? Logger.Level.WARN : Logger.Level.DEBUG, message, cause);
    }
}
