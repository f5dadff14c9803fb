package dev.samovar.runtime.store.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.testing.TestNode;
import dev.samovar.testing.TestRegion;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Set;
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
        TestRegion old = node(TestRegion.settings("shop", "one"));
        TestRegion young = node(TestRegion.settings("shop", "two"));
        old.fill(ONE, "old output");
        assertThat(young.show(ONE)).isEqualTo("cold");
        young.fill(ONE, "new output");
        assertThat(old.show(ONE)).isEqualTo("fresh old output");
        old.mark(ONE);
        assertThat(young.show(ONE)).isEqualTo("stale new output");
    }

    @Test
    void withAVersionEntriesOutliveADeployUnlessTheVersionTypeOrPathsChange() {
        node(TestRegion.settings("shop", "one"), versioned(Before.class, "1")).fill(ONE, new Before("tea"));
        SharedSettings next = TestRegion.settings("shop", "two");
        assertThat(node(next, versioned(Before.class, "1")).show(ONE)).isEqualTo("fresh Before[name=tea]");
        assertThat(List.of(
                        versioned(Before.class, "2"),
                        versioned(After.class, "1"),
                        versioned(Before.class, "1", "items")))
                .map(spec -> node(next, spec).show(ONE))
                .containsOnly("cold");
    }

    @Test
    void aNodeThatLacksAWarmerStillMarksItsValues() {
        TestNode old = backend(TestRegion.settings("shop", "one")).connected();
        TestRegion added = node(TestRegion.settings("shop", "two"));
        added.fill(ONE, "a", Read.ofTable("product", Set.of("name")));
        old.commit(RowChange.of("product", RowChange.Kind.INSERT));
        assertThat(added.show(ONE)).isEqualTo("stale a");
    }
}
