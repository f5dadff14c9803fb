package dev.samovar.test.tenants;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Cached;
import dev.samovar.KeepWarm;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.test.support.Apps;
import io.agroal.api.AgroalPoolInterceptor;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.enterprise.context.RequestScoped;
import jakarta.enterprise.context.control.ActivateRequestContext;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.EntityManager;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Hibernate knows of no tenants here. The pool picks the schema when a transaction takes its connection. */
class TenantsByPoolInterceptorTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Page.class);

    static final ThreadLocal<String> SCHEMA = new ThreadLocal<>();

    @Singleton
    public static class Schemas implements AgroalPoolInterceptor {
        @Override
        public void onConnectionAcquire(Connection connection) {
            try {
                connection.setSchema(Objects.requireNonNullElse(SCHEMA.get(), "PUBLIC"));
            } catch (SQLException e) {
                throw new IllegalStateException(e);
            }
        }
    }

    /** Its field is injected, though it is neither annotated nor final. */
    @RequestScoped
    static class Pages {
        private EntityManager em;

        @Inject
        void use(EntityManager given) {
            em = given;
        }

        String read() {
            return em.createNativeQuery("select max(text) from Page")
                    .getResultList()
                    .toString();
        }

        @KeepWarm(name = "text")
        String text() {
            return read();
        }
    }

    @Singleton
    static class Cache {
        @Inject
        EntityManager em;

        @Cached
        int adding(int id) {
            return em.createNativeQuery("insert into Page (id) select count(*) + 1 from Page")
                    .executeUpdate();
        }

        @Cached(name = "cached")
        String text() {
            return em.createNativeQuery("select max(text) from Page")
                    .getResultList()
                    .toString();
        }
    }

    @Inject
    Pages pages;

    @Inject
    Cache cache;

    @Inject
    Engine engine;

    @Test
    void aCallThatWritesIsNotRunAgainByAWorker() {
        tx(() -> {
            cache.em.createQuery("from Page", Page.class).getResultList();
            cache.adding(1);
        });
        Apps.idle();
        assertThat(inTx(() -> cache.em.createQuery("from Page", Page.class).getResultList()))
                .hasSize(1);
    }

    @Test
    @ActivateRequestContext
    void whatThePoolReadBeforeTheCallIsInTheKey() {
        for (String schema : List.of("A", "B")) {
            tx(() -> cache.em
                    .createNativeQuery("create schema %1$s; create table %1$s.Page as select 1 id, 'of %1$s' text"
                            .formatted(schema))
                    .executeUpdate());
        }
        for (String schema : List.of("A", "B", "A", "B")) {
            SCHEMA.set(schema);
            assertThat(inTx(() -> List.of(pages.read(), cache.text(), pages.text())))
                    .containsOnly("[of " + schema + "]");
            SCHEMA.remove();
            Apps.idle();
        }
        for (String name : List.of("cached", "text")) {
            assertThat(engine.registry().named(name).context().region.all())
                    .filteredOn(entry -> !entry.key().inputs().isEmpty())
                    .hasSize(2)
                    .allMatch(entry -> entry.key().group() == null);
        }
    }
}
