package dev.samovar.test;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Cached;
import dev.samovar.KeepWarm;
import dev.samovar.KeyState;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.support.Apps;
import dev.samovar.testing.MapStore;
import io.quarkus.test.QuarkusUnitTest;
import io.restassured.RestAssured;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import org.jboss.resteasy.reactive.RestCookie;
import org.jboss.resteasy.reactive.RestHeader;
import org.jboss.resteasy.reactive.RestQuery;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The samples are what release 5c518be stored for this very application, when each value said "old". Never change them. */
class EarlierEntriesTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.with(Shop.class, MapStore.class)
            .withAdditionalDependency(jar -> jar.addAsResource("entries-without-read-sets.txt"))
            .overrideConfigKey("quarkus.application.name", "shop")
            // Making the schema at start-up could have deleted any root.
            .overrideConfigKey("quarkus.hibernate-orm.schema-management.strategy", "none")
            .overrideConfigKey(
                    "quarkus.datasource.jdbc.url",
                    "jdbc:h2:mem:earlier;INIT=create table if not exists Product (id bigint primary key, name varchar, viewCount int)")
            .overrideConfigKey("quarkus.samovar.timeout", "0");

    @Singleton
    public static class Samples extends MapStore {
        Samples() throws IOException {
            try (InputStream in = getClass().getResourceAsStream("/entries-without-read-sets.txt")) {
                new String(in.readAllBytes(), UTF_8)
                        .lines()
                        .map(line -> line.split(" ", 2))
                        .forEach(record ->
                                compareAndSet(record[0], null, HexFormat.of().parseHex(record[1]), null));
            }
        }
    }

    static String product(long id) {
        return "new " + Shop.product(id);
    }

    @Singleton
    public static class Pages {
        @KeepWarm(name = "byRow", version = "1")
        public String byRow(long id, Locale locale) {
            return product(id);
        }

        @KeepWarm(name = "search", version = "1")
        public List<String> search(String text, int page) {
            return List.of(product(Shop.Product.count("name like ?1", text)));
        }

        @KeepWarm(name = "unread", version = "1")
        public String unread() {
            return "new";
        }

        @KeepWarm(name = "rooted", entity = Shop.Product.class, version = "1")
        public String rooted(long id) {
            return product(id);
        }

        @Cached(name = "cached", version = "1")
        public String cached(String text) {
            return "new";
        }
    }

    @Singleton
    public static class Prices {
        @KeyState
        List<String> currency() {
            return List.of("EUR");
        }

        @KeepWarm(name = "price", version = "1")
        public String price(long id) {
            return product(id);
        }
    }

    @Path("/earlier")
    public static class Resource {
        @GET
        @Path("text/{id}")
        @KeepWarm(name = "text", version = "1")
        public String text(long id, @RestQuery String sort, @RestHeader String shop, @RestCookie String theme) {
            return product(id);
        }

        @GET
        @Path("json/{id}")
        @KeepWarm(entity = Shop.Product.class, version = "1")
        public List<String> json(long id) {
            return List.of(product(id));
        }

        @GET
        @Path("open")
        @KeepWarm(name = "open", version = "1")
        public Response open() {
            return Response.ok(product(1)).build();
        }
    }

    @Inject
    Pages pages;

    @Inject
    Prices prices;

    private List<String> everyValue() {
        return List.of(
                pages.byRow(1, Locale.FRANCE),
                pages.search("%tea%", 2).get(0),
                pages.unread(),
                pages.rooted(1),
                pages.cached("a"),
                prices.price(1),
                RestAssured.given()
                        .header("Shop", "north")
                        .cookie("theme", "dark")
                        .get("/earlier/text/1?sort=name")
                        .asString(),
                RestAssured.get("/earlier/json/1").asString(),
                RestAssured.get("/earlier/open").asString());
    }

    @Test
    void everyKindOfEntryIsAStaleFallbackUntilItIsRefilled() {
        assertThat(everyValue()).allMatch(value -> value.contains("old"));
        Apps.idle();
        assertThat(everyValue()).allMatch(value -> value.contains("new"));
    }
}
