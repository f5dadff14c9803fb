package dev.samovar.test.endpoints;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.KeepWarm;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.quarkus.OptionalExtensions;
import dev.samovar.test.shop.Catalog;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.ShopFixture;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Http;
import io.quarkus.test.QuarkusUnitTest;
import io.restassured.RestAssured;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.NameBinding;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerRequestFilter;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.ext.Provider;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.List;
import org.jboss.resteasy.reactive.RestPath;
import org.jboss.resteasy.reactive.RestQuery;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Which thread answers a blocking endpoint's hit. */
class EarlyHitsTest extends ShopFixture {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Shop.class, Catalog.class, Http.class);

    @NameBinding
    @Retention(RetentionPolicy.RUNTIME)
    public @interface Guarded {}

    /** It queries, so it must not run on an event loop, and must not be passed over. */
    @Provider
    @Guarded
    public static class Guard implements ContainerRequestFilter {
        @Override
        public void filter(ContainerRequestContext request) {
            if (Shop.Note.count() > 0) {
                request.abortWith(Response.status(423).build());
            }
        }
    }

    /** A parameter that converts itself by a query. */
    public record Offset(long value) {
        public static Offset valueOf(String text) {
            return new Offset(Long.parseLong(text) + Shop.Note.count());
        }
    }

    @Path("/early")
    public static class Names {
        @GET
        @Path("plain/{id}")
        @KeepWarm
        public String plain(long id, @RestQuery String suffix) {
            return Shop.product(id).name + suffix;
        }

        @GET
        @Path("text")
        @KeepWarm
        public String text(@RestQuery StringBuilder name) {
            return String.valueOf(name);
        }

        @GET
        @Path("guarded/{id}")
        @Guarded
        @KeepWarm
        public String guarded(long id) {
            return Shop.product(id).name;
        }

        @GET
        @Path("converted/{id}")
        @KeepWarm
        public String converted(@RestPath Offset id) {
            return Shop.product(id.value()).name;
        }
    }

    @Singleton
    static class LastRead implements OptionalExtensions.ListenerFactory, CacheListener {
        volatile String last;

        @Override
        public CacheListener of(CacheSpec spec) {
            return this;
        }

        @Override
        public void read(Read outcome) {
            last = outcome + " " + Thread.currentThread().getName();
        }
    }

    @Inject
    LastRead threads;

    private String warm(String route) {
        for (int i = 0; i < 2; i++) {
            RestAssured.get(route).then().statusCode(200);
            Apps.idle();
        }
        return RestAssured.get(route).asString();
    }

    @Test
    void aPlainEndpointsHitStaysOnTheEventLoopAndAllElseGoesTheUsualWay() {
        assertThat(warm("/early/plain/1?suffix=a")).isEqualTo("p1a");
        assertThat(threads.last).startsWith("HIT vert.x-eventloop");
        assertThat(RestAssured.get("/early/plain/1?suffix=b").asString()).isEqualTo("p1b");
        assertThat(threads.last).startsWith("MISS executor");
        RestAssured.get("/early/plain/one").then().statusCode(404);
        Shop.rename(1, "new");
        assertThat(RestAssured.get("/early/plain/1?suffix=a").asString()).isEqualTo("newa");
    }

    @Test
    void aFilterOrAConverterKeepsItsWorkerThread() {
        for (String route : List.of("/early/guarded/1", "/early/converted/1")) {
            assertThat(warm(route)).isEqualTo("p1");
            assertThat(threads.last).startsWith("HIT executor");
        }
        tx(() -> Shop.add(new Shop.Note(), 1, "locked"));
        RestAssured.get("/early/guarded/1").then().statusCode(423);
    }

    @Test
    void aParameterThatCanBeNoKeyFailsNoRequest() {
        Http.hit("/early/text");
        assertThat(Http.get("/early/text?name=tea").body()).isEqualTo("tea");
    }
}
