package dev.samovar.runtime.quarkus;

import dev.samovar.SamovarException;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.capture.hibernate.MappedTables;
import dev.samovar.runtime.capture.hibernate.OrmUnit;
import dev.samovar.runtime.capture.jdbc.OwnConnections;
import dev.samovar.runtime.capture.jdbc.TableCounters;
import dev.samovar.runtime.capture.jdbc.WatchedDataSource;
import dev.samovar.runtime.capture.jdbc.WatchedDatabase;
import dev.samovar.runtime.capture.jdbc.Wrappers;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.fill.CommitPublisher;
import dev.samovar.runtime.fill.SharedServices;
import dev.samovar.runtime.sql.Schema;
import dev.samovar.runtime.sql.SqlDialect;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import io.agroal.api.AgroalDataSource;
import io.agroal.api.configuration.AgroalConnectionPoolConfiguration;
import io.quarkus.agroal.runtime.AgroalDataSourceUtil;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.quarkus.arc.InjectableBean;
import io.quarkus.arc.InstanceHandle;
import io.quarkus.datasource.common.runtime.DataSourceUtil;
import jakarta.enterprise.inject.Any;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.jboss.logging.Logger;

/** The application's active data sources, and what Samovar asks them on connections of its own. */
final class Databases implements AutoCloseable {
    private static final Logger LOG = Logger.getLogger(Databases.class);
    private static final Duration LOOK_EVERY = Duration.ofSeconds(2);
    private static final int LOOKS_PER_CATALOG_CHECK = 30;
    private static final Pattern EMBEDDED = Pattern.compile("(?i)jdbc:(\\w+:)?h2:(?!tcp:|ssl:)(?!.*AUTO_SERVER).*");

    static final class Known {
        final String name;
        final AgroalDataSource pool;
        final WatchedDatabase database;
        final OwnConnections connections;
        final TableCounters counters = new TableCounters();
        final Set<String> mappedTables = new HashSet<>();
        int preparedFor = -1;

        Known(String name, AgroalDataSource pool, WatchedDatabase database, OwnConnections connections) {
            this.name = name;
            this.pool = pool;
            this.database = database;
            this.connections = connections;
        }

        AgroalConnectionPoolConfiguration settings() {
            return pool.getConfiguration().connectionPoolConfiguration();
        }
    }

    private final SamovarConfig config;
    private final Wrappers wrappers;
    private final List<Known> known = new ArrayList<>();
    private final List<WatchedDatabase> watched = new ArrayList<>();
    private volatile boolean closed;
    private int looks;

    Databases(SamovarConfig config, Wrappers wrappers) {
        this.config = config;
        this.wrappers = wrappers;
        for (InstanceHandle<AgroalDataSource> bean :
                Arc.container().listAll(AgroalDataSource.class, Any.Literal.INSTANCE)) {
            if (bean.getBean().getKind() == InjectableBean.Kind.SYNTHETIC
                    && bean.getBean().isActive()) {
                add(AgroalDataSourceUtil.dataSourceName(bean.getBean()), ClientProxy.unwrap(bean.get()));
            }
        }
        // Every instance must choose the same one to meet in. "<default>" sorts first.
        known.sort(Comparator.comparing((Known each) -> each.database.dialect()).thenComparing(each -> each.name));
    }

    private void add(String name, AgroalDataSource pool) {
        WatchedDatabase database = WatchedDataSource.databaseOf(pool, wrappers);
        if (config.watchJdbc() && !(pool instanceof WatchedDataSource)) {
            LOG.warnf(
                    "Something has replaced Samovar's wrapper of the data source %s, so plain JDBC writes there may be unseen. Remove the extension that wraps data sources, or use the change feed.",
                    name);
        }
        if (database.dialect() == SqlDialect.UNTESTED) {
            LOG.warnf(
                    "Samovar was not tested on the database of %s. It trusts no collation there, and so marks more widely.",
                    name);
        }
        known.add(new Known(name, pool, database, new OwnConnections(pool, Optional.empty())));
        watched.add(database);
    }

    /** A unit that has tenants, or connects in a way of its own, is a database by itself. */
    WatchedDatabase of(SessionFactoryImplementor factory) {
        javax.sql.DataSource source = OrmUnit.dataSourceOf(factory);
        for (Known each : known) {
            if (each.pool == source) {
                each.mappedTables.addAll(MappedTables.all(factory));
                return each.database;
            }
        }
        watched.add(new WatchedDatabase(OrmUnit.dialectOf(factory), true, wrappers));
        return watched.get(watched.size() - 1);
    }

    /** The one in which instances can find each other, if any. */
    Optional<Known> meetingPlace() {
        return known.stream()
                .filter(each ->
                        each.database.dialect() == SqlDialect.POSTGRESQL || each.database.dialect() == SqlDialect.MYSQL)
                .findFirst();
    }

    /** Whether no other process can reach any of them. */
    boolean areEmbedded() {
        return known.stream()
                .allMatch(each -> EMBEDDED.matcher(
                                each.settings().connectionFactoryConfiguration().jdbcUrl())
                        .matches());
    }

    Known followedByFeed() {
        String name = config.feed().datasource().orElse(DataSourceUtil.DEFAULT_DATASOURCE_NAME);
        return known.stream()
                .filter(each -> each.name.equals(name))
                .findAny()
                .orElseThrow(() -> new SamovarException("The change feed follows the data source \"" + Text.forLog(name)
                        + "\", but there is no such active one. Set quarkus.samovar.feed.datasource to one of: "
                        + Text.sorted(known.stream().map(each -> each.name).toList()) + "."));
    }

    /** Half of the smallest pool. */
    int connectionsForRefills() {
        return known.stream()
                .mapToInt(each -> Math.max(1, each.settings().maxSize() / 2))
                .min()
                .orElse(Integer.MAX_VALUE);
    }

    /** Whether several callers have had to wait for a connection since the last call. */
    boolean ranDry() {
        return watched.stream().mapToInt(WatchedDatabase::takeLongWaits).sum() > 1;
    }

    void watch(Transactions transactions, Supplier<Runnable> pauseRefills, Nodes nodes) {
        WatchedDatabase.Engine engine = new WatchedDatabase.Engine(
                transactions, pauseRefills, () -> watched.forEach(WatchedDatabase::forgetSchema));
        watched.forEach(database -> database.start(engine));
        for (Known each : known) {
            each.database.setSerializable(each.settings()
                            .connectionFactoryConfiguration()
                            .jdbcTransactionIsolation()
                            .level()
                    == Connection.TRANSACTION_SERIALIZABLE);
            if (hasCounters(each)) {
                nodes.onCommit(each.counters::hear);
            }
        }
        if (watched.stream().anyMatch(WatchedDatabase::wroteEarly)) {
            transactions.change(
                    WholeMarkCause.RECOVERY, List.of(RowChange.of(RowChange.ALL_TABLES, RowChange.Kind.ANY)));
        }
    }

    private boolean hasCounters(Known each) {
        return config.watchCounters()
                && each.database.dialect() == SqlDialect.POSTGRESQL
                && !(config.feed().enabled() && each == followedByFeed());
    }

    /**
     * Looks for what other programs do, every two seconds, while some definition could care.
     *
     * @return the first look
     */
    CompletableFuture<?> keepLooking(SharedServices services, CommitPublisher publisher, BooleanSupplier wanted) {
        CompletableFuture<?> look = closed || !wanted.getAsBoolean()
                ? Futures.done()
                : services.chore(() -> {
                    known.forEach(each -> look(each, services.nodes(), publisher));
                    return looks++;
                });
        if (!closed && !known.isEmpty()) {
            Futures.always(
                    look,
                    () -> services.realTime()
                            .after(
                                    LOOK_EVERY,
                                    () -> Futures.always(keepLooking(services, publisher, wanted), () -> {})));
        }
        return look;
    }

    private void look(Known each, Nodes nodes, CommitPublisher publisher) {
        boolean checksCatalog = looks % LOOKS_PER_CATALOG_CHECK == LOOKS_PER_CATALOG_CHECK - 1;
        if (!checksCatalog && !hasCounters(each) && each.preparedFor == each.database.schemaVersion()) {
            return;
        }
        each.connections.withAny(connection -> {
            List<RowChange> changes = new ArrayList<>(hasCounters(each) ? each.counters.look(connection) : List.of());
            if (checksCatalog && each.database.isOutdated(connection)) {
                each.database.forgetSchema();
                changes.add(RowChange.of(RowChange.ALL_TABLES, RowChange.Kind.ANY));
            }
            if (!changes.isEmpty() && nodes.speaksForAll()) {
                Futures.always(
                        publisher.publishSeenByAll(
                                Commit.of(WholeMarkCause.COUNTERS).with(Commit.NOW, changes)),
                        () -> {});
            }
            prepare(each, connection);
            return true;
        });
    }

    /** Reads the mapped tables' definitions ahead, so that no transaction has to. */
    private static void prepare(Known each, Connection connection) throws SQLException {
        int version = each.database.schemaVersion();
        if (each.preparedFor != version) {
            each.database.setSerializable(connection.getTransactionIsolation() == Connection.TRANSACTION_SERIALIZABLE);
            Schema schema = each.database.schema(() -> connection);
            each.mappedTables.stream().filter(schema.tableNames()::contains).forEach(table -> schema.table("", table));
            each.preparedFor = version;
        }
    }

    @Override
    public void close() {
        closed = true;
        known.forEach(each -> each.connections.close());
    }
}
