package dev.samovar.test;

import static dev.samovar.testing.Waiting.until;
import static io.restassured.RestAssured.given;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusDevModeTest;
import java.util.List;
import org.jboss.shrinkwrap.api.asset.StringAsset;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class DevModeTest {
    private static final int PORT = Waiting.freePort();

    @RegisterExtension
    static final QuarkusDevModeTest APP = new QuarkusDevModeTest()
            .withApplicationRoot(jar -> jar.addClass(Reloaded.class)
                    .addAsResource(
                            new StringAsset("quarkus.http.port=" + PORT
                                    + "\nquarkus.hibernate-orm.enabled=false\nquarkus.datasource.active=false\nquarkus.live-reload.instrumentation=false"
                                    + "\nquarkus.arc.exclude-types=io.quarkus.qute.runtime.debug.*"),
                            "application.properties"));

    private static List<Thread> threads() {
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().startsWith("samovar-"))
                .toList();
    }

    @Test
    void noValueOrThreadSurvivesAReload() {
        assertThat(given().port(PORT).get("/word").asString()).isEqualTo("before");
        List<Thread> old = threads();
        assertThat(old).isNotEmpty();

        APP.modifySourceFile(Reloaded.class, source -> source.replace("before", "after"));

        assertThat(given().port(PORT).get("/word").asString()).isEqualTo("after");
        until(() -> old.stream().noneMatch(Thread::isAlive));
    }
}
