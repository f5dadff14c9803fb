package dev.samovar.demo;

import static io.restassured.RestAssured.given;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.equalTo;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.startsWith;

import io.quarkus.test.junit.QuarkusTest;
import io.restassured.RestAssured;
import io.restassured.path.json.JsonPath;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.URI;
import java.net.URLConnection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@QuarkusTest
class ShopTest {
    static void rename(long product, String name) {
        given().contentType("application/json")
                .body(Map.of("name", name))
                .put("/products/" + product)
                .then()
                .statusCode(200);
    }

    @Test
    void renamingAProductChangesEveryCategoryThatHasIt() {
        String etag =
                given().get("/categories/1").then().statusCode(200).extract().header("ETag");
        given().header("If-None-Match", etag).get("/categories/1").then().statusCode(304);

        rename(1, "Russian Caravan");

        given().header("If-None-Match", etag)
                .get("/categories/1")
                .then()
                .statusCode(200)
                .body("products[0].name", equalTo("Russian Caravan"));
        given().get("/categories/2").then().body("products.name", hasItem("Russian Caravan"));
    }

    @Test
    void theBarePagesFollowARename() {
        List<String> pages = List.of("/products/7", "/products?text=GREEN&page=0", "/menus/2");
        pages.forEach(page -> given().get(page).then().statusCode(200).body(containsString("Morning Green")));
        rename(7, "Gunpowder Green");
        pages.forEach(page -> given().get(page)
                .then()
                .header("Cache-Status", startsWith("Samovar"))
                .body(containsString("Gunpowder Green")));
        given().get("/products?page=1").then().body("[0].id", equalTo(11));
        given().get("/products/999").then().statusCode(404);
    }

    @Test
    void eachUserHasAnAccountPageOfTheirOwn() {
        Stream.of("Ann", "Bob")
                .forEach(user -> given().cookie("user", user)
                        .get("/account")
                        .then()
                        .body(containsString("Welcome back, " + user)));
        given().cookie("user", "Ann")
                .get("/account")
                .then()
                .header("Cache-Status", "Samovar; hit")
                .header("Cache-Control", "private")
                .body(containsString("Ann"));
        given().redirects().follow(false).get("/account").then().statusCode(302);
    }

    @Test
    @Timeout(60)
    void aNewPriceIsPushed() throws IOException {
        URLConnection stream = URI.create(RestAssured.baseURI + ":" + RestAssured.port + "/shop/6")
                .toURL()
                .openConnection();
        stream.setRequestProperty("Accept", "text/event-stream");
        try (BufferedReader lines = new BufferedReader(new InputStreamReader(stream.getInputStream(), UTF_8))) {
            Iterator<String> events =
                    lines.lines().filter(line -> line.startsWith("data:")).iterator();
            assertThat(events.next()).contains("Smoked").doesNotContain("77.70");
            given().contentType("application/json")
                    .body(Map.of("name", "Lapsang", "price", 77.7))
                    .put("/products/36")
                    .then()
                    .statusCode(200);
            assertThat(events.next()).contains("77.70");
        }
    }

    @Test
    void anUnknownCategoryOrProductIsNotFound() {
        given().get("/categories/999").then().statusCode(404);
        given().contentType("application/json")
                .body(Map.of("name", "x"))
                .put("/products/999")
                .then()
                .statusCode(404);
    }

    @Test
    void aBlankNameIsRefused() {
        given().contentType("application/json")
                .body("{}")
                .put("/products/1")
                .then()
                .statusCode(400)
                .body(containsString("name"));
    }

    @Test
    void theRateIsCached() {
        assertThat(given().get("/rate").asString())
                .contains("EUR/USD")
                .isEqualTo(given().get("/rate").asString());
    }

    @Test
    void thePageIsServed() {
        given().get("/").then().statusCode(200).body(containsString("tea shop"));
    }

    @Test
    void openApiShowsTheValueAndNotTheCup() {
        String document = given().accept("application/json").get("/q/openapi").asString();
        assertThat(
                        JsonPath.from(document)
                                .getString(
                                        "paths.'/categories/{id}'.get.responses.'200'.content.'application/json'.schema.'$ref'"))
                .isEqualTo("#/components/schemas/CategoryView");
        assertThat(document).doesNotContain("Cup");
    }

    @Test
    void metricsAndHealthAreExposed() {
        given().get("/categories/3");
        given().accept("text/plain")
                .get("/q/metrics")
                .then()
                .body(containsString("samovar_reads_total{name=\"category\",outcome=\"hit\""));
        rename(13, "Milk Oolong");
        given().get("/categories/3");
        assertThat(given().accept("text/plain").get("/q/metrics").asString())
                .containsPattern("samovar_fills_seconds_count\\{name=\"category\",outcome=\"success\",?} [1-9]")
                .containsPattern("samovar_lag_seconds_count\\{name=\"category\",?} [1-9]")
                .contains(
                        "samovar_queue_depth{queue=\"default\"",
                        "samovar_store_errors_total",
                        "samovar_memory_used_bytes{name=\"category\"",
                        "samovar_memory_limit_bytes");
        given().get("/q/health/ready")
                .then()
                .statusCode(200)
                .body("checks.find { it.name == 'Samovar' }.data.store", equalTo("up"));
    }
}
