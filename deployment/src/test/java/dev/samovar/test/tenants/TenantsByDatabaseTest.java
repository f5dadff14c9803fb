package dev.samovar.test.tenants;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Definition;
import dev.samovar.Warmer;
import dev.samovar.test.shop.Catalog;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Also with a second persistence unit, which has no tenants. */
class TenantsByDatabaseTest extends TenantScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = Stream.of("a", "b")
            .reduce(
                    Apps.patient(Page.class, TenantScenarios.class, Shop.class, Catalog.class)
                            .overrideConfigKey("quarkus.hibernate-orm.multitenant", "database")
                            .overrideConfigKey("quarkus.hibernate-orm.packages", Page.class.getPackageName())
                            .overrideConfigKey("quarkus.hibernate-orm.schema-management.strategy", "none")
                            .overrideConfigKey("quarkus.hibernate-orm.shop.datasource", "<default>")
                            .overrideConfigKey("quarkus.hibernate-orm.shop.packages", Shop.class.getPackageName())
                            .overrideConfigKey(
                                    "quarkus.hibernate-orm.shop.schema-management.strategy", "drop-and-create"),
                    (app, tenant) -> app.overrideConfigKey("quarkus.datasource." + tenant + ".db-kind", "h2")
                            .overrideConfigKey(
                                    "quarkus.datasource." + tenant + ".jdbc.url",
                                    "jdbc:h2:mem:%1$s;INIT=create table if not exists Page (id bigint primary key, text varchar) as select 1, 'of %1$s'"
                                            .formatted(tenant)),
                    (one, same) -> one);

    @Test
    void tenantsAreApart() {
        keepsTenantsApart(Page.class, 1);
    }

    @Test
    void anotherUnitsRootsAreKeptWarm() {
        Warmer<Long, String> stores = samovar.fill(Definition.of("store", Long.class, String.class)
                .entity(Shop.Store.class)
                .fill(id -> fills.of("store " + id, Shop.Store.<Shop.Store>findById(id).name)));
        fills.settled();
        tx(() -> {
            Shop.Store store = new Shop.Store();
            store.id = 1L;
            store.name = "first";
            store.persist();
        });
        assertThat(fills.settled()).containsExactly("store 1");
        assertThat(stores.drink(1L)).isEqualTo("first");
        stores.evictAll();
        assertThat(stores.drink(1L)).as("a miss of a caller with no tenant").isEqualTo("first");
    }

    @Test
    void aCallThatSwitchesTheTenantIsNeverLeftToAWorker() {
        Warmer<String, String> others =
                samovar.fill(Definition.of("others", String.class, String.class).fill(tenant -> {
                    resolver.set(tenant);
                    try {
                        return inTx(() -> em.unwrap(Session.class)
                                .getTenantIdentifierValue()
                                .toString());
                    } finally {
                        resolver.set("a");
                    }
                }));
        for (int i = 0; i < 2; i++) {
            assertThat(as("a", () -> others.drink("b"))).isEqualTo("b");
            as("a", () -> {
                others.refill("b");
                return fills.settled();
            });
        }
    }
}
