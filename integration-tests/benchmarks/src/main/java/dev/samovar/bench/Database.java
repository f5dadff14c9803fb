package dev.samovar.bench;

import dev.samovar.runtime.capture.hibernate.OrmUnit;
import io.agroal.api.AgroalDataSource;
import io.agroal.api.cache.ConnectionCache;
import io.agroal.api.configuration.AgroalConnectionPoolConfiguration;
import io.agroal.api.configuration.supplier.AgroalConnectionFactoryConfigurationSupplier;
import io.agroal.api.configuration.supplier.AgroalConnectionPoolConfigurationSupplier;
import io.agroal.api.configuration.supplier.AgroalDataSourceConfigurationSupplier;
import io.quarkus.hibernate.orm.PersistenceUnit;
import io.quarkus.narayana.jta.QuarkusTransaction;
import jakarta.inject.Singleton;
import jakarta.persistence.EntityManager;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.DoubleSupplier;
import java.util.stream.Stream;
import org.hibernate.engine.jdbc.connections.spi.ConnectionProvider;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.event.service.spi.EventListenerGroup;
import org.hibernate.event.spi.EventType;

/** The same tables twice: in a database that Samovar watches, and in one that it knows nothing of. */
@Singleton
public class Database {
    static final int AISLES = 1000;

    final EntityManager watched;
    final EntityManager plain;
    final AgroalDataSource plainPool;

    Database(EntityManager watched, @PersistenceUnit("plain") EntityManager plain, AgroalDataSource pool)
            throws SQLException, ReflectiveOperationException {
        this.watched = watched;
        this.plain = plain;
        AgroalConnectionPoolConfiguration settings = pool.getConfiguration().connectionPoolConfiguration();
        // A pool remembers each thread's last connection, and the two must not share that.
        Constructor<? extends ConnectionCache> cache =
                settings.connectionCache().getClass().getDeclaredConstructor();
        cache.setAccessible(true);
        this.plainPool = AgroalDataSource.from(new AgroalDataSourceConfigurationSupplier()
                .connectionPoolConfiguration(new AgroalConnectionPoolConfigurationSupplier(settings)
                        .connectionCache(cache.newInstance())
                        .connectionFactoryConfiguration(new AgroalConnectionFactoryConfigurationSupplier(
                                        settings.connectionFactoryConfiguration())
                                .jdbcUrl(settings.connectionFactoryConfiguration()
                                        .jdbcUrl()
                                        .replace("/postgres?", "/plain?")))));
    }

    private static Field field(Class<?> type, String name) throws NoSuchFieldException {
        Field field = type.getDeclaredField(name);
        field.setAccessible(true);
        return field;
    }

    void prepare() throws ReflectiveOperationException {
        SessionFactoryImplementor factory = plain.getEntityManagerFactory().unwrap(SessionFactoryImplementor.class);
        for (EventType<?> type : EventType.values()) {
            withoutSamovar(factory.getEventListenerRegistry().getEventListenerGroup(type));
        }
        ((Map<?, ?>) field(OrmUnit.class, "RUNNING").get(null)).remove(factory);
        ConnectionProvider connections = factory.getServiceRegistry().requireService(ConnectionProvider.class);
        field(connections.getClass(), "dataSource").set(connections, plainPool);
        factory.getSchemaManager().dropMappedObjects(false);
        factory.getSchemaManager().exportMappedObjects(false);
        onBoth(
                "create extension if not exists pg_stat_statements",
                "insert into Memo (id, stamp) values (1, 0)",
                "insert into Brand (id, stamp) values (1, 0)",
                "insert into Aisle (id, brand_id) select n, 1 from generate_series(1, " + AISLES + ") n",
                "insert into Jar (id, version, stamp, aisle_id) select n, 0, 0, (n - 1) % " + AISLES
                        + " + 1 from generate_series(1, 100000) n",
                "insert into Lid (id, stamp, jar_id) values (1, 0, 1)",
                "insert into Rack (id, name) select n, 'Rack ' || n from generate_series(0, " + (Racks.COUNT - 1)
                        + ") n",
                "insert into Box (id, name, rack_id) select n, 'Box ' || n, n / 3 from generate_series(0, "
                        + (Racks.COUNT * 3 - 1) + ") n",
                "insert into Bag (id, name, stamp, box_id) select n, 'A bag of tea ' || n, 0, n / 4 from generate_series(0, "
                        + (Racks.COUNT * Racks.BAGS - 1) + ") n",
                "analyze");
    }

    void onBoth(String... statements) {
        Stream.of(watched, plain)
                .forEach(em -> commit(() -> Stream.of(statements)
                        .forEach(sql -> em.createNativeQuery(sql).executeUpdate())));
    }

    private static <T> void withoutSamovar(EventListenerGroup<T> group) {
        List<T> others = new ArrayList<>();
        group.fireEventOnEachListener(others, (listener, kept) -> {
            if (!listener.getClass().getName().startsWith("dev.samovar.")) {
                kept.add(listener);
            }
        });
        group.clearListeners();
        others.forEach(group::appendListener);
    }

    static void commit(Runnable work) {
        QuarkusTransaction.requiringNew().timeout(600).run(work);
    }

    /** Microseconds for each of many transactions. */
    static DoubleSupplier transactions(EntityManager em, Consumer<EntityManager> work) {
        return () -> Rounds.nanos(20, i -> commit(() -> work.accept(em))) / 1000;
    }
}
