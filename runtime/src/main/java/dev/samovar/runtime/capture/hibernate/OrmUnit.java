package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.capture.UnitOfWork;
import dev.samovar.runtime.capture.jdbc.WatchedConnection;
import dev.samovar.runtime.capture.jdbc.WatchedDatabase;
import dev.samovar.runtime.sql.QueryRun;
import dev.samovar.runtime.sql.SqlDialect;
import dev.samovar.runtime.sql.SqlNames;
import dev.samovar.runtime.sql.Table;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.quarkus.hibernate.orm.PersistenceUnit;
import io.quarkus.hibernate.orm.runtime.PersistenceUnitUtil;
import jakarta.enterprise.inject.Default;
import java.lang.annotation.Annotation;
import java.sql.Connection;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import javax.sql.DataSource;
import org.hibernate.Session;
import org.hibernate.dialect.Dialect;
import org.hibernate.dialect.H2Dialect;
import org.hibernate.dialect.MySQLDialect;
import org.hibernate.dialect.PostgreSQLDialect;
import org.hibernate.engine.jdbc.connections.spi.ConnectionProvider;
import org.hibernate.engine.jdbc.spi.JdbcCoordinator;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** One persistence unit. */
public final class OrmUnit {
    /** The units by their factories, for the hook in Hibernate's statement preparers. */
    private static final Map<Object, OrmUnit> RUNNING = new ConcurrentHashMap<>();

    public enum Tenancy {
        NONE,
        DATABASE,
        SCHEMA,
        DISCRIMINATOR
    }

    private final String name;
    private final SessionFactoryImplementor factory;
    private final Tenancy tenancy;
    private final Session transactionalSession;
    private final WatchedDatabase database;
    private final Transactions transactions;
    private final SessionStart sessionStart =
            Arc.container().instance(SessionStart.class).get();
    private final Map<EntityPersister, EntityLayout> layouts = new ConcurrentHashMap<>();

    public OrmUnit(
            String name,
            SessionFactoryImplementor factory,
            Tenancy tenancy,
            WatchedDatabase database,
            Transactions transactions) {
        this.name = name;
        this.factory = factory;
        this.tenancy = tenancy;
        this.database = database;
        this.transactions = transactions;
        Annotation qualifier = PersistenceUnitUtil.isDefaultPersistenceUnit(name)
                ? Default.Literal.INSTANCE
                : new PersistenceUnit.PersistenceUnitLiteral(name);
        this.transactionalSession =
                Arc.container().instance(Session.class, qualifier).get();
    }

    public static SqlDialect dialectOf(SessionFactoryImplementor factory) {
        Dialect dialect = factory.getJdbcServices().getDialect();
        if (dialect instanceof H2Dialect) {
            return SqlDialect.H2;
        }
        if (dialect instanceof MySQLDialect) {
            return SqlDialect.MYSQL;
        }
        if (dialect instanceof PostgreSQLDialect) {
            return SqlDialect.POSTGRESQL;
        }
        return SqlDialect.UNTESTED;
    }

    /** Null if the unit has tenants, or connects in a way of its own. */
    public static @Nullable DataSource dataSourceOf(SessionFactoryImplementor factory) {
        ConnectionProvider connections = factory.getServiceRegistry().getService(ConnectionProvider.class);
        return connections != null && connections.isUnwrappableAs(DataSource.class)
                ? ClientProxy.unwrap(connections.unwrap(DataSource.class))
                : null;
    }

    /** Starts to watch its statements and events, until the result is run. */
    public Runnable watch(Predicate<Class<?>> wantsChangesOf) {
        HibernateVersionCheck.verify(name, factory);
        Tenants.install(this);
        new EntityListener(this, wantsChangesOf).install();
        RUNNING.put(factory, this);
        return () -> RUNNING.remove(factory);
    }

    /** The build makes Hibernate pass each connection through this before it prepares a statement. */
    public static Connection watched(Connection connection, JdbcCoordinator coordinator) {
        if (!(coordinator.getJdbcSessionOwner() instanceof SharedSessionContractImplementor session)) {
            return connection;
        }
        OrmUnit unit = RUNNING.get(session.getFactory());
        if (unit == null) {
            return connection;
        }
        if (!Transactions.isActive() && Arc.container().requestContext().isActive()) {
            unit.sessionStart.readsAsOf(unit.transactions.log().position());
        }
        return WatchedConnection.watch(connection, unit.database, unit.tenancyOf(session));
    }

    /** Called when one of Hibernate's own caches has answered. */
    static void usedCache() {
        RUNNING.values().stream().findAny().ifPresent(unit -> {
            UnitOfWork work = unit.transactions.current();
            if (work != null) {
                work.usedOrmCache();
            } else if (Arc.container().requestContext().isActive()) {
                unit.sessionStart.readsAsOf(SessionStart.UNKNOWN);
            }
        });
    }

    /** With a discriminator, the tenant is a column like any other. A table that only one schema has is shared. */
    private QueryRun.Tenancy tenancyOf(SharedSessionContractImplementor session) {
        if (tenancy != Tenancy.DATABASE && tenancy != Tenancy.SCHEMA) {
            return QueryRun.Tenancy.NONE;
        }
        String tenant = (String) session.getTenantIdentifierValue();
        return (table, namesSchema) ->
                namesSchema || (tenancy == Tenancy.SCHEMA && !table.inSeveralSchemas()) ? null : tenant;
    }

    public String name() {
        return name;
    }

    public SessionFactoryImplementor factory() {
        return factory;
    }

    public WatchedDatabase database() {
        return database;
    }

    Transactions transactions() {
        return transactions;
    }

    Tenancy tenancy() {
        return tenancy;
    }

    boolean hasTenants() {
        return tenancy != Tenancy.NONE;
    }

    boolean seesAllTenants(@Nullable String tenant) {
        return tenancy == Tenancy.DISCRIMINATOR
                && tenant != null
                && factory.getCurrentTenantIdentifierResolver().isRoot(tenant);
    }

    /** The session that Panache and an injected {@code EntityManager} use now. It is opened if need be. */
    public SessionImplementor session() {
        return transactionalSession.unwrap(SessionImplementor.class);
    }

    public @Nullable EntityPersister entity(Class<?> type) {
        return type == Map.class ? null : factory.getMappingMetamodel().findEntityDescriptor(type);
    }

    /** The catalog is asked on the session's own connection, and only for what isn't known yet. */
    Table table(String sqlName, SharedSessionContractImplementor session) {
        return database.schema(() -> WatchedConnection.unwatched(
                        session.getJdbcCoordinator().getLogicalConnection().getPhysicalConnection()))
                .table(SqlNames.schemaOf(sqlName), SqlNames.of(sqlName));
    }

    EntityLayout layout(EntityPersister entity, SharedSessionContractImplementor session) {
        EntityLayout known = layouts.get(entity);
        if (known == null || known.schemaVersion != database.schemaVersion()) {
            known = new EntityLayout(this, entity, session);
            layouts.put(entity, known);
        }
        return known;
    }

    /** For a read that no query of a fill has shown. */
    @Nullable
    String tenantOf(Table table, SharedSessionContractImplementor session) {
        return tenancyOf(session).of(table, false);
    }
}
