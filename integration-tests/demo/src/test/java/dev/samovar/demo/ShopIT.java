package dev.samovar.demo;

import static io.restassured.RestAssured.given;

import io.quarkus.test.junit.QuarkusIntegrationTest;
import org.junit.jupiter.api.Test;

/** The same tests against the packaged application: the jar, or with {@code -Dnative} the executable. */
@QuarkusIntegrationTest
class ShopIT extends ShopTest {
    @Test
    void nothingOfTheDevUiIsInAProductionBuild() {
        given().get("/q/dev-ui").then().statusCode(404);
    }
}
