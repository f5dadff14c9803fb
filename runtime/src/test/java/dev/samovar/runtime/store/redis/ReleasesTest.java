package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.testing.TestRegion;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class ReleasesTest extends RedisFixture {
    record Before(String name) {}

    record After(String name, int stock) {}

    private static CacheSpec versioned(Type type, String version, String... deps) {
        return TestRegion.spec(TestRegion.definition("values", Long.class, type)
                .version(version)
                .deps(deps));
    }

    @Test
    void twoBuildsShareMarksButNotValues() {
        TestRegion old = node(TestRegion.settings("shop", "one", 0));
        TestRegion young = node(TestRegion.settings("shop", "two", 0));
        old.fill(ONE, "old output");
        assertThat(young.show(ONE)).isEqualTo("cold");
        young.fill(ONE, "new output");
        assertThat(old.show(ONE)).isEqualTo("fresh old output");
        old.mark(ONE);
        assertThat(young.show(ONE)).isEqualTo("stale new output");
    }

    @Test
    void withAVersionEntriesOutliveADeployUnlessTheVersionTypeOrPathsChange() {
        node(TestRegion.settings("shop", "one", 0), versioned(Before.class, "1"))
                .fill(ONE, new Before("tea"));
        SharedSettings next = TestRegion.settings("shop", "two", 0);
        assertThat(node(next, versioned(Before.class, "1")).show(ONE)).isEqualTo("fresh Before[name=tea]");
        assertThat(List.of(
                        versioned(Before.class, "2"),
                        versioned(After.class, "1"),
                        versioned(Before.class, "1", "items")))
                .map(spec -> node(next, spec).show(ONE))
                .containsOnly("cold");
    }

    @Test
    void aWarmerThatAnOlderReleaseCannotMarkIsFreshBrieflyAndMarkedOnceWhenThatHasGone() {
        SharedSettings beating =
                Nodes.timed(SETTINGS, SETTINGS.timeout(), SETTINGS.leaseTime(), Duration.ofMillis(200));
        // The older release announces itself for eight minutes, and the clock decides when those are over.
        CacheBackend old = backend(SETTINGS);
        Nodes.testRegion(old, TestRegion.warmer("known", String.class));
        old.started();
        CacheBackend young = backend(beating);
        TestRegion known = Nodes.testRegion(young, TestRegion.warmer("known", String.class));
        TestRegion added = Nodes.testRegion(young, TestRegion.warmer("added", String.class));
        young.started();

        known.fill(ONE, "a");
        added.fill(ONE, "a");
        clock.advance(Duration.ofSeconds(11));
        assertThat(List.of(known.show(ONE), added.show(ONE))).containsExactly("fresh a", "stale a");

        old.close();
        clock.advance(Duration.ofMinutes(8));
        until(() -> added.passes.get() > 0);
        assertThat(added.show(ONE)).isEqualTo("cold");
        added.fill(ONE, "b");
        clock.advance(Duration.ofSeconds(11));
        young.started();
        assertThat(added.show(ONE)).isEqualTo("fresh b");
        assertThat(List.of(known.passes.get(), added.passes.get())).containsExactly(0, 1);
    }

    @Test
    void aReleaseWithAnotherKeyTypeCountsAsOneThatCannotMark() {
        CacheSpec narrow = TestRegion.spec(TestRegion.definition("values", Integer.class, String.class));
        CacheBackend old = backend(SETTINGS);
        Nodes.testRegion(old, narrow);
        old.started();
        TestRegion young = node();
        young.fill(ONE, "a");

        clock.advance(Duration.ofSeconds(11));

        assertThat(young.show(ONE)).isEqualTo("stale a");
    }
}
