package dev.samovar.test;

import static io.restassured.RestAssured.given;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.equalTo;
import static org.hamcrest.Matchers.nullValue;
import static org.hamcrest.Matchers.startsWith;

import com.fasterxml.jackson.annotation.JsonView;
import dev.samovar.Cup;
import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.SamovarException;
import dev.samovar.Warmer;
import dev.samovar.WarmerName;
import dev.samovar.runtime.support.Text;
import dev.samovar.test.shop.Catalog;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.ShopFixture;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import io.quarkus.test.QuarkusUnitTest;
import io.restassured.RestAssured;
import io.restassured.config.DecoderConfig;
import io.restassured.specification.RequestSpecification;
import io.smallrye.mutiny.Uni;
import jakarta.annotation.security.RolesAllowed;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerResponseContext;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.hamcrest.Matchers;
import org.jboss.resteasy.reactive.ResponseHeader;
import org.jboss.resteasy.reactive.ResponseStatus;
import org.jboss.resteasy.reactive.server.ServerExceptionMapper;
import org.jboss.resteasy.reactive.server.ServerResponseFilter;
import org.junit.jupiter.api.Test;

/** Cups over HTTP. */
abstract class PouringScenarios extends ShopFixture {
    static QuarkusUnitTest app() {
        return Apps.patient(Shop.class, Catalog.class, PouringScenarios.class)
                .overrideConfigKey("quarkus.jackson.property-naming-strategy", "SNAKE_CASE")
                .overrideConfigKey("quarkus.http.enable-compression", "true")
                .overrideConfigKey("quarkus.samovar.warmer.view.timeout", "0");
    }

    static final AtomicInteger RENDERED = new AtomicInteger();

    public record View(String productName, Instant listedAt) {
        public String getRendering() {
            RENDERED.incrementAndGet();
            return "é";
        }
    }

    @Singleton
    static class Views {
        @Inject
        Fills fills;

        @KeepWarm(name = "view", entity = Shop.Product.class, onlyCached = true)
        List<View> view(long id) {
            return Shop.product(id) == null
                    ? null
                    : fills.of("view", List.of(new View(Shop.product(id).name, Instant.EPOCH)));
        }
    }

    @Path("/products")
    public static class ProductResource {
        @Inject
        @WarmerName("view")
        Warmer<Long, List<View>> views;

        @GET
        @Path("{id}")
        public Uni<Cup<List<View>>> show(long id) {
            return views.pour(id);
        }
    }

    @Path("/")
    public static class Others {
        @Inject
        Samovar samovar;

        @GET
        @Path("plain/{id}")
        public List<View> plain(long id) {
            return samovar.drink("view", id);
        }

        @GET
        @Path("html/{id}")
        @Produces(MediaType.TEXT_HTML)
        public Uni<Cup<String>> html(long id) {
            return samovar.<Long, String>warmer("category").pour(id);
        }

        @GET
        @Path("wrapped/{id}")
        public Uni<Response> wrapped(long id) {
            return samovar.warmer("category")
                    .pour(id)
                    .map(cup ->
                            Response.ok(cup).header("Cache-Control", "no-cache").build());
        }

        @GET
        @Path("viewed/{id}")
        @JsonView(Object.class)
        public Uni<Response> viewed(long id) {
            return wrapped(id);
        }

        @GET
        @Path("annotated/{id}")
        @ResponseHeader(name = "Vary", value = "Accept-Language")
        @ResponseStatus(203)
        public Uni<Cup<String>> annotated(long id) {
            return html(id);
        }

        @GET
        @Path("secured/{id}")
        @RolesAllowed("admin")
        public Uni<Cup<String>> secured(long id) {
            return html(id);
        }
    }

    public static class Filters {
        @ServerExceptionMapper
        public Response refused(SamovarException refusal) {
            return Response.serverError()
                    .entity(refusal.getMessage())
                    .type(MediaType.TEXT_PLAIN)
                    .build();
        }

        @ServerResponseFilter
        public void tell(ContainerRequestContext request, ContainerResponseContext response) {
            if (request.getHeaderString("Tell") == null) {
                return;
            }
            response.getHeaders()
                    .add(
                            "Seen",
                            response.getStatus() + " on "
                                    + Thread.currentThread().getName());
        }
    }

    @Test
    void theBodyIsWhatTheMapperWouldSendRenderedOnceAndAHitStaysOnTheEventLoop() {
        io.restassured.response.Response plain = given().get("/plain/1");
        int rendered = RENDERED.get();
        for (int i = 0; i < 3; i++) {
            // With no filter that asks for it, no Response is built.
            boolean filtered = i != 1;
            byte[] body = given().header(filtered ? "Tell" : "Other", "yes")
                    .get("/products/1")
                    .then()
                    .statusCode(200)
                    .contentType(plain.contentType())
                    .header("Cache-Status", "Samovar; hit")
                    .header("Age", "0")
                    .header("ETag", startsWith("W/\""))
                    .header("Seen", filtered ? startsWith("200 on vert.x-eventloop") : nullValue())
                    .header("Content-Encoding", "gzip")
                    .extract()
                    .asByteArray();
            assertThat(body).isEqualTo(plain.asByteArray()).asString(UTF_8).contains("product_name");
        }
        assertThat(RENDERED).hasValue(rendered);
    }

    private static RequestSpecification uncompressed() {
        return given().config(RestAssured.config()
                .decoderConfig(DecoderConfig.decoderConfig().noContentDecoders()));
    }

    @Test
    void ifNoneMatchFollowsTheRfc() {
        String compressed = given().get("/html/1").header("ETag");
        String etag = uncompressed().get("/html/1").header("ETag");
        assertThat(compressed).isEqualTo("W/" + etag);
        assertThat(etag)
                .as("from the bytes alone")
                .isEqualTo('"' + Text.digest(truth(1).getBytes(UTF_8)).substring(0, 27) + '"');
        for (String match : List.of(etag, "W/" + etag, "\"a,b\", " + etag, "*", ", " + etag)) {
            given().header("If-None-Match", match)
                    .get("/html/1")
                    .then()
                    .statusCode(304)
                    .header("ETag", compressed)
                    .body(equalTo(""));
            given().header("If-None-Match", match).head("/html/1").then().statusCode(304);
        }
        for (String other : List.of(
                "\"other\"", etag.substring(1), etag + etag, etag + ", oops", "W/", "\"x\", ".repeat(2000) + etag)) {
            given().header("If-None-Match", other).get("/html/1").then().statusCode(200);
        }
        uncompressed()
                .head("/html/1")
                .then()
                .statusCode(200)
                .header("ETag", etag)
                .contentType("text/html")
                .body(equalTo(""));
        Shop.rename(1, "x");
        assertThat(given().header("If-None-Match", etag)
                        .get("/html/1")
                        .then()
                        .statusCode(200)
                        .extract()
                        .header("ETag"))
                .isNotEqualTo(etag);
    }

    @Test
    void aPourReadsOnEachSubscription() {
        Uni<Cup<String>> pour = categories.pour(1L);
        String before = pour.await().indefinitely().value();
        Shop.rename(1, "x");
        assertThat(pour.await().indefinitely().value()).isEqualTo(truth(1)).isNotEqualTo(before);
    }

    @Test
    void aNullValueIsNotFound() {
        given().header("If-None-Match", "*")
                .get("/products/99")
                .then()
                .statusCode(404)
                .header("ETag", nullValue())
                .header("Cache-Status", "Samovar; fwd=miss");
    }

    @Test
    void aStaleAnswerSaysSo() {
        String etag = given().get("/products/1").header("ETag");
        Fills.Gate slow = fills.hold("view");
        Shop.rename(1, "x");
        slow.awaitReached();
        given().get("/products/1")
                .then()
                .statusCode(200)
                .header("ETag", etag)
                .header("Cache-Status", "Samovar; hit; detail=stale")
                .body(containsString("p1"));
    }

    @Test
    void stringsPourAsTheyAreAndSecurityAndOwnHeadersApply() {
        given().get("/html/1").then().contentType("text/html;charset=UTF-8").body(equalTo(truth(1)));
        given().get("/wrapped/1")
                .then()
                .contentType("text/plain")
                .header("Cache-Control", "no-cache")
                .body(equalTo(truth(1)));
        given().get("/annotated/1")
                .then()
                .statusCode(203)
                .contentType("text/plain")
                .header("Vary", "Accept-Language")
                .body(equalTo(truth(1)));
        given().get("/secured/1").then().statusCode(Matchers.oneOf(401, 403));
    }

    @Test
    void aViewIsNotPassedOverWhereTheBuildCannotSeeTheCup() {
        given().get("/viewed/1").then().statusCode(500).body(containsString("@JsonView can't apply"));
    }
}
