package dev.samovar.bare;

import static org.assertj.core.api.Assertions.assertThat;

import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class NoMemcachedClientTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = new QuarkusUnitTest()
            .withEmptyApplication()
            .overrideConfigKey("quarkus.samovar.store", "memcached")
            .assertException(
                    failure -> assertThat(failure).hasMessageContaining("Add the dependency com.spotify:folsom"));

    @Test
    void theBuildNamesTheDependency() {
        org.junit.jupiter.api.Assertions.fail("The build should have failed");
    }
}
