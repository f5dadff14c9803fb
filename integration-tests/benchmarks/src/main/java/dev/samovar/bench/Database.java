package dev.samovar.bench;

import dev.samovar.runtime.hibernate.internals.WatchingJdbcServices;
import io.quarkus.hibernate.orm.PersistenceUnit;
import io.quarkus.narayana.jta.QuarkusTransaction;
import jakarta.inject.Singleton;
import jakarta.persistence.EntityManager;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.DoubleSupplier;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Stream;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.event.service.spi.EventListenerGroup;
import org.hibernate.event.spi.EventType;

/** The same tables with and without Samovar. */
@Singleton
public class Database {
    static final int AISLES = 1000;

    final EntityManager watched;
    final EntityManager plain;

    Database(EntityManager watched, @PersistenceUnit("plain") EntityManager plain) {
        this.watched = watched;
        this.plain = plain;
    }

    void prepare() throws ReflectiveOperationException {
        SessionFactoryImplementor factory = plain.getEntityManagerFactory().unwrap(SessionFactoryImplementor.class);
        for (EventType<?> type : EventType.values()) {
            withoutSamovar(factory.getEventListenerRegistry().getEventListenerGroup(type));
        }
        for (String hook : List.of("watcher", "logger")) {
            Field field = WatchingJdbcServices.class.getDeclaredField(hook);
            field.setAccessible(true);
            field.set(factory.getJdbcServices(), null);
        }
        QuarkusTransaction.requiringNew()
                .run(() -> Stream.of(
                                "insert into Memo (id, stamp) values (1, 0)",
                                "insert into Brand (id, stamp) values (1, 0)",
                                "insert into Aisle (id, brand_id) select n, 1 from generate_series(1, " + AISLES
                                        + ") n",
                                "insert into Jar (id, version, stamp, aisle_id) select n, 0, 0, (n - 1) % " + AISLES
                                        + " + 1 from generate_series(1, 100000) n",
                                "insert into Lid (id, stamp, jar_id) values (1, 0, 1)",
                                "insert into Rack (id, name) select n, 'Rack ' || n from generate_series(0, "
                                        + (Racks.COUNT - 1) + ") n",
                                "insert into Box (id, name, rack_id) select n, 'Box ' || n, n / 3 from generate_series(0, "
                                        + (Racks.COUNT * 3 - 1) + ") n",
                                "insert into Bag (id, name, stamp, box_id) select n, 'A bag of tea ' || n, 0, n / 4 from generate_series(0, "
                                        + (Racks.COUNT * Racks.BAGS - 1) + ") n",
                                "analyze")
                        .forEach(sql -> plain.createNativeQuery(sql).executeUpdate()));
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

    /** The statements that one transaction runs through Hibernate's SQL log, which has Samovar's too. */
    static int statements(Runnable work) {
        AtomicInteger count = new AtomicInteger();
        Logger log = Logger.getLogger("org.hibernate.SQL");
        log.setLevel(Level.FINE);
        log.setFilter(statement -> count.incrementAndGet() < 0);
        commit(work);
        log.setLevel(Level.WARNING);
        log.setFilter(null);
        return count.get();
    }
}
