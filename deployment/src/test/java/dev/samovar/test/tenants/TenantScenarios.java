package dev.samovar.test.tenants;

import static dev.samovar.test.support.Transactions.tx;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Cached;
import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.test.support.Fills;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ManagedContext;
import io.quarkus.hibernate.orm.PersistenceUnitExtension;
import io.quarkus.hibernate.orm.runtime.tenant.TenantResolver;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.EntityManager;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.hibernate.Session;

/** No tenant ever drinks another's value. */
abstract class TenantScenarios {
    @RequestScoped
    @PersistenceUnitExtension
    static class Resolver implements TenantResolver {
        @Inject
        Hosts hosts;

        private String tenant;

        void set(String chosen) {
            tenant = chosen;
        }

        @Override
        public String getDefaultTenantId() {
            return "a";
        }

        @Override
        public boolean isRoot(String id) {
            return id.equals("root");
        }

        @Override
        public String resolveTenantId() {
            return hosts.tenantOf(requireNonNull(tenant, "a background thread has no tenant"));
        }
    }

    /** A resolver may use a cached method. */
    @Singleton
    static class Hosts {
        @Cached
        String tenantOf(String host) {
            return host;
        }
    }

    @Inject
    @PersistenceUnitExtension
    Resolver resolver;

    @Inject
    EntityManager em;

    @Inject
    Fills fills;

    @Inject
    Samovar samovar;

    <T> T as(String tenant, Supplier<T> work) {
        ManagedContext request = Arc.container().requestContext();
        request.activate();
        try {
            resolver.set(tenant);
            return work.get();
        } finally {
            request.terminate();
        }
    }

    void write(String tenant, Runnable work) {
        as(tenant, () -> {
            tx(work);
            return null;
        });
    }

    /** Tenant a has the root 1, and tenant b the root {@code other}. */
    void keepsTenantsApart(Class<?> entity, long other) {
        Function<Long, String> text =
                id -> em.createQuery("select text from " + entity.getName() + " where id = " + id, String.class)
                        .getSingleResultOrNull();
        Warmer<Long, String> pages = samovar.fill(Definition.of("page", Long.class, String.class)
                .entity(entity)
                .fill(id -> fills.of(em.unwrap(Session.class).getTenantIdentifierValue() + " " + id, text.apply(id))));
        Warmer<Long, String> cached =
                samovar.fill(Definition.of("cached", Long.class, String.class).fill(text));
        assertThat(List.of(as("a", () -> cached.drink(1L)), as("b", () -> cached.drink(other))))
                .containsExactly("of a", "of b");
        assertThat(List.of(as("a", () -> pages.drink(1L)), as("b", () -> pages.drink(other))))
                .containsExactly("of a", "of b");
        assertThat(as("b", () -> pages.drink(1L))).isNotEqualTo("of a");
        fills.settled();

        write(
                "a",
                () -> em.createQuery("update " + entity.getName() + " set text = 'new' where id = 1")
                        .executeUpdate());
        assertThat(fills.settled()).containsOnlyOnce("a 1").doesNotContain("b " + other);
        assertThat(List.of(as("a", () -> pages.drink(1L)), as("b", () -> pages.drink(other))))
                .containsExactly("new", "of b");

        write("b", () -> em.remove(em.find(entity, other)));
        assertThat(as("b", () -> pages.drink(other))).isNull();
        assertThat(as("a", () -> pages.state(1L))).isEqualTo(Warmer.State.FRESH);
        assertThatThrownBy(() -> pages.drink(1L)).hasMessageContaining("no current tenant");
    }
}
