package dev.samovar.demo;

/** The same tests against the packaged application: the jar, or with {@code -Dnative} the executable. */
@QuarkusIntegrationTest
class ShopIT extends ShopTest {
    @Test
    void nothingOfTheDevUiIsInAProductionBuild() {
        given().get("/q/dev-ui").then().statusCode(404);
    }
}
