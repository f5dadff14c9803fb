package dev.samovar.test;

import static io.restassured.RestAssured.given;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Cached;
import dev.samovar.Cup;
import dev.samovar.Freshness;
import dev.samovar.Samovar;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.FakeTime;
import dev.samovar.testing.FakeTimers;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.mutiny.Uni;
import jakarta.inject.Inject;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A cache downstream counts {@code Age} against {@code max-age}, so a value that is still right must not arrive old (RFC 9111, 4.2). */
class AgeHeaderTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.with(FakeTime.class);

    @Path("/rate")
    public static class Rates {
        @Inject
        Samovar samovar;

        @Cached(name = "rate")
        @Freshness(freshFor = "2h", staleFor = "1h", timeout = "0")
        public String rate(long id) {
            return "1.08";
        }

        @GET
        public Uni<Cup<String>> show() {
            return samovar.<Long, String>warmer("rate").pour(1L);
        }
    }

    @Inject
    Samovar samovar;

    @Inject
    FakeTimers clock;

    @Test
    void aFreshValueHasNoAgeAndAStaleOneItsTimeSinceGoingStale() {
        given().get("/rate").then().header("Age", "0");
        clock.advance(Duration.ofHours(1));
        given().get("/rate").then().header("Cache-Status", "Samovar; hit").header("Age", "0");
        assertThat(samovar.warmer("rate").pour(1L).await().indefinitely().age()).isEqualTo(Duration.ofHours(1));
        clock.advance(Duration.ofMinutes(62));
        given().get("/rate")
                .then()
                .header("Cache-Status", "Samovar; hit; detail=stale")
                .header("Age", "120");
    }
}
