package dev.samovar.test;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.runtime.store.MemoryRegion;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Servers;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class QuotedRedisClientTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient()
            .overrideConfigKey("quarkus.samovar.store", "redis")
            .overrideConfigKey("quarkus.samovar.shared.redis-client", "cache")
            .overrideConfigKey("quarkus.samovar.shared.timeout", "10s")
            .overrideConfigKey("quarkus.redis.\"cache\".client-type", "cluster")
            .overrideConfigKey("quarkus.redis.\"cache\".hosts", Servers.redisCluster());

    @Inject
    Samovar samovar;

    @Inject
    Engine engine;

    @Test
    void aClusterWhoseClientIsNamedInQuotesServesEveryKey() {
        AtomicInteger fills = new AtomicInteger();
        Warmer<Integer, Integer> numbers = samovar.fill(
                Definition.of("numbers", Integer.class, Integer.class).fill(key -> fills.incrementAndGet()));
        List<Integer> keys = IntStream.range(0, 50).boxed().toList();
        List<Integer> first = keys.stream().map(numbers::drink).toList();
        Apps.idle();
        MemoryRegion local = engine.registry().named("numbers").context().region;
        List.copyOf(local.all()).forEach(local::remove);
        assertThat(keys.stream().map(numbers::drink)).isEqualTo(first);
        assertThat(engine.services().nodes().errors()).isZero();
    }
}
