package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.LearnedLog;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.testing.TestRegion;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What definitions have learned, between nodes and releases. */
class LearnedLogTest extends RedisFixture {
    private static final List<String> FACT = List.of("table", "maker", "name");

    private final class Node {
        final CacheBackend backend;
        final TestRegion values;
        final LearnedLog log;
        volatile List<List<String>> own = List.of();
        volatile List<List<String>> others = List.of();

        Node(SharedSettings settings, String version) {
            backend = backend(settings);
            values = Nodes.testRegion(backend, spec(version, true));
            log = backend.openLearned(spec(version, true), (incarnation, ours, theirs) -> {
                own = ours;
                others = theirs;
            });
            backend.started();
            assertThat(backend.refreshLearned(false).join()).isTrue();
        }
    }

    private static CacheSpec spec(String version, boolean learns) {
        return TestRegion.spec(TestRegion.definition("values", Long.class, String.class)
                .version(version)
                .learn(learns));
    }

    @Test
    void aCommitOnAnyNodeOrReleaseHearsOfAFactThatWasPublishedBeforeIt() {
        Node learner = new Node(SETTINGS, "1");
        Node same = new Node(SETTINGS, "1");
        Node next = new Node(SETTINGS, "2");
        assertThat(learner.log.append(List.of(FACT)).join()).isTrue();
        learner.values.fill(ONE, "a");

        same.backend.refreshLearned(true).join();
        next.backend.refreshLearned(true).join();
        assertThat(same.own).containsExactly(FACT);
        assertThat(next.own).isEmpty();
        assertThat(next.others).containsExactly(FACT);

        Node restarted = new Node(SETTINGS, "1");
        assertThat(restarted.own).containsExactly(FACT);
        assertThat(restarted.values.show(ONE)).isEqualTo("fresh a");
    }

    @ParameterizedTest
    @ValueSource(strings = {"*:d:*", "*=learned"})
    void valuesAreNotFreshOnceTheStoreHasLostWhatTheyRestOn(String lost) {
        Node first = new Node(SETTINGS, "1");
        first.log.append(List.of(FACT)).join();
        first.values.fill(ONE, "a");
        first.backend.close();
        redis.send("EVAL", "return redis.call('DEL', redis.call('KEYS', ARGV[1])[1])", "0", lost);

        assertThat(new Node(SETTINGS, "1").values.show(ONE)).doesNotStartWith("fresh");
    }

    @Test
    void whileAReleaseThatDoesNotLearnLivesValuesAreFreshBrieflyAndThenMarkedOnce() {
        CacheBackend old = backend(SETTINGS);
        TestRegion oldValues = Nodes.testRegion(old, spec("1", false));
        old.started();
        oldValues.fill(ONE, "old");

        Node young =
                new Node(Nodes.timed(SETTINGS, SETTINGS.timeout(), SETTINGS.leaseTime(), Duration.ofMillis(200)), "1");
        assertThat(young.values.show(ONE)).isEqualTo("stale old");
        young.values.fill(ONE, "a");
        clock.advance(Duration.ofSeconds(11));
        assertThat(young.values.show(ONE)).isEqualTo("stale a");

        clock.advance(Duration.ofMinutes(7));
        oldValues.fill(ONE, "with no read set");
        old.close();
        int passes = young.values.passes.get();
        clock.advance(Duration.ofMinutes(1));
        until(() -> young.values.passes.get() > passes);
        assertThat(young.values.show(ONE)).isEqualTo("stale with no read set");
        young.values.fill(ONE, "b");
        clock.advance(Duration.ofSeconds(11));
        assertThat(young.values.show(ONE)).isEqualTo("fresh b");
    }
}
