package dev.samovar.bare;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Cached;
import io.quarkus.builder.Version;
import io.quarkus.maven.dependency.Dependency;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Singleton;
import java.util.List;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class RefusedBuildTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = new QuarkusUnitTest()
            .withEmptyApplication()
            .setForcedDependencies(
                    List.of(Dependency.of("io.quarkus", "quarkus-hibernate-reactive", Version.getVersion())))
            .overrideConfigKey("quarkus.samovar.store", "redis")
            .assertException(failure -> assertThat(failure)
                    .hasMessageContainingAll(
                            "Add the dependency io.quarkus:quarkus-redis-client",
                            "uses Hibernate Reactive",
                            "perCaller needs to know the caller"));

    @Singleton
    static class Greetings {
        @Cached(perCaller = true)
        String greeting() {
            return "";
        }
    }

    @Test
    void aMissingOrUnwatchableExtensionFailsTheBuild() {
        Assertions.fail("The build should have failed");
    }
}
