package dev.samovar.runtime.hibernate;

import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.RowQueries;
import dev.samovar.runtime.hibernate.mapping.HistoryTables;
import dev.samovar.runtime.hibernate.mapping.MappedModel;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import dev.samovar.runtime.sql.DatabaseFacts;
import dev.samovar.runtime.sql.DatabaseTraits;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.quarkus.hibernate.orm.PersistenceUnit;
import io.quarkus.hibernate.orm.runtime.JPAConfig;
import io.quarkus.hibernate.orm.runtime.PersistenceUnitUtil;
import io.quarkus.narayana.jta.QuarkusTransaction;
import jakarta.enterprise.inject.Default;
import jakarta.transaction.Status;
import java.lang.annotation.Annotation;
import java.lang.reflect.AccessibleObject;
import java.sql.Connection;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import javax.sql.DataSource;
import org.eclipse.microprofile.config.Config;
import org.eclipse.microprofile.config.ConfigProvider;
import org.hibernate.Session;
import org.hibernate.StatelessSession;
import org.hibernate.StatelessSessionBuilder;
import org.hibernate.annotations.TenantId;
import org.hibernate.dialect.Dialect;
import org.hibernate.dialect.H2Dialect;
import org.hibernate.dialect.MySQLDialect;
import org.hibernate.dialect.PostgreSQLDialect;
import org.hibernate.engine.jdbc.connections.spi.ConnectionProvider;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** One persistence unit. */
public record OrmUnit(
        String name,
        SessionFactoryImplementor factory,
        Tenancy tenancy,
        MappedModel model,
        Session transactionalSession,
        DatabaseFacts facts,
        Set<String> mappedTables,
        Map<String, Set<String>> historyTables,
        boolean needsTransactions)
        implements Database {
    public static OrmUnit of(String name, SessionFactoryImplementor factory, Tenancy tenancy) {
        return new OrmUnit(
                name,
                factory,
                tenancy,
                new MappedModel(name, factory),
                bean(name, Session.class),
                new DatabaseFacts(traits(factory)),
                MappedTables.all(factory),
                HistoryTables.of(factory),
                anyPoolNeedsTransactions());
    }

    /** Whether an injected session works outside a transaction. */
    public static boolean hasRequestSessions() {
        return Arc.container().instance(JPAConfig.class).get().getRequestScopedSessionEnabled();
    }

    private static boolean anyPoolNeedsTransactions() {
        Config config = ConfigProvider.getConfig();
        return StreamSupport.stream(config.getPropertyNames().spliterator(), false)
                .filter(key -> key.matches("quarkus\\.datasource\\..*transaction.requirement"))
                .anyMatch(key -> !config.getOptionalValue(key, String.class)
                        .orElse("off")
                        .equalsIgnoreCase("off"));
    }

    private static DatabaseTraits traits(SessionFactoryImplementor factory) {
        Dialect dialect = factory.getJdbcServices().getDialect();
        if (dialect instanceof H2Dialect) {
            return DatabaseTraits.H2;
        }
        return dialect instanceof MySQLDialect
                ? DatabaseTraits.MYSQL
                : dialect instanceof PostgreSQLDialect ? DatabaseTraits.POSTGRESQL : DatabaseTraits.UNTESTED;
    }

    public OrmRowQueries rows(SharedSessionContractImplementor session) {
        return new OrmRowQueries(
                () -> session.getJdbcCoordinator().getLogicalConnection().getPhysicalConnection(),
                session,
                factory.getJdbcServices(),
                session.getJdbcSessionContext().getStatementInspector(),
                facts);
    }

    public OrmRowQueries rows(Supplier<Connection> connection) {
        return new OrmRowQueries(
                connection,
                factory.getWrapperOptions(),
                factory.getJdbcServices(),
                factory.getSessionFactoryOptions().getStatementInspector(),
                facts);
    }

    /** Null if the unit has tenants, or connects in a way of its own. */
    public @Nullable DataSource dataSource() {
        ConnectionProvider connections =
                hasTenants() ? null : factory.getServiceRegistry().getService(ConnectionProvider.class);
        return connections != null && connections.isUnwrappableAs(DataSource.class)
                ? ClientProxy.unwrap(connections.unwrap(DataSource.class))
                : null;
    }

    private static <T> T bean(String name, Class<T> type) {
        Annotation qualifier = PersistenceUnitUtil.isDefaultPersistenceUnit(name)
                ? Default.Literal.INSTANCE
                : new PersistenceUnit.PersistenceUnitLiteral(name);
        return Arc.container().instance(type, qualifier).get();
    }

    /** The current transaction's session, which is the one that Panache and an injected {@code EntityManager} use. */
    public SessionImplementor session() {
        return transactionalSession.unwrap(SessionImplementor.class);
    }

    /** The current transaction's stateless session, which Jakarta Data repositories use. */
    public StatelessSession statelessSession() {
        return bean(name, StatelessSession.class);
    }

    @Override
    public DatabaseTraits traits() {
        return facts.traits();
    }

    public @Nullable EntityPersister entity(Class<?> type) {
        return type == Map.class ? null : factory.getMappingMetamodel().findEntityDescriptor(type);
    }

    @Override
    public Set<String> withHistory(String table) {
        return historyTables.getOrDefault(table, Set.of());
    }

    /** Whether several tenants see the same rows of this entity. */
    public boolean isShared(EntityPersister entity) {
        return switch (tenancy) {
            case NONE, DATABASE -> false;
            case SCHEMA -> entity.getMappedTableDetails().getTableName().contains(".");
            case DISCRIMINATOR ->
                Stream.<AccessibleObject>concat(
                                Types.fields(entity.getMappedClass()).stream(),
                                Arrays.stream(entity.getMappedClass().getMethods()))
                        .noneMatch(member -> member.isAnnotationPresent(TenantId.class));
        };
    }

    @Override
    public boolean seesAllTenants(@Nullable String tenant) {
        return tenancy == Tenancy.DISCRIMINATOR
                && tenant != null
                && factory.getCurrentTenantIdentifierResolver().isRoot(tenant);
    }

    @Override
    public <T> T withConnection(@Nullable String tenant, Function<RowQueries, T> work) {
        return withSession(tenant, session -> work.apply(rows(session)));
    }

    /** Runs work in a stateless session of its own. */
    public <T> T withSession(@Nullable String tenant, Function<SharedSessionContractImplementor, T> work) {
        if (needsTransactions && QuarkusTransaction.getStatus() == Status.STATUS_NO_TRANSACTION) {
            return QuarkusTransaction.requiringNew().call(() -> withSession(tenant, work));
        }
        StatelessSessionBuilder options = factory.withStatelessOptions();
        try (StatelessSession session =
                (tenant == null ? options : options.tenantIdentifier((Object) tenant)).openStatelessSession()) {
            return work.apply((SharedSessionContractImplementor) session);
        }
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return this == other;
    }

    @Override
    public int hashCode() {
        return name.hashCode();
    }
}
