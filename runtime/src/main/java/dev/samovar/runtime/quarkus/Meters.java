package dev.samovar.runtime.quarkus;

import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.fill.FillScheduler;
import dev.samovar.runtime.fill.SharedServices;
import dev.samovar.runtime.store.MemoryBudget;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.store.feed.FeedTrust;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import jakarta.inject.Singleton;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Metrics, through Micrometer. Tags hold definitions' names and fixed words, never keys. */
@Singleton
public class Meters implements OptionalExtensions.ListenerFactory {
    private final MeterRegistry registry;
    private volatile @Nullable MemoryBudget memory;

    Meters(MeterRegistry registry) {
        this.registry = registry;
    }

    private static String tag(Enum<?> constant) {
        return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    @Override
    public void started(SharedServices services) {
        MemoryBudget budget = services.memory();
        FillScheduler queues = services.scheduler();
        memory = budget;
        if (services.feed() != null) {
            follow(services.feed());
        }
        Gauge.builder("samovar.memory.limit", budget::limit)
                .baseUnit("bytes")
                .description("The most that all in-process entries may take")
                .register(registry);
        for (String name : queues.names()) {
            Gauge.builder("samovar.queue.depth", () -> queues.depth(name))
                    .tag("queue", name)
                    .description("Keys that wait for a worker")
                    .register(registry);
        }
        FunctionCounter.builder("samovar.store.errors", services.nodes(), Nodes::errors)
                .description("Failures of the shared store")
                .register(registry);
    }

    @Override
    public CacheListener of(CacheSpec spec) {
        LongAdder[] reads = Stream.generate(LongAdder::new)
                .limit(CacheListener.Read.values().length)
                .toArray(LongAdder[]::new);
        for (CacheListener.Read outcome : CacheListener.Read.values()) {
            FunctionCounter.builder("samovar.reads", reads[outcome.ordinal()], LongAdder::sum)
                    .tags("name", spec.name(), "outcome", tag(outcome))
                    .register(registry);
        }
        MemoryBudget budget = memory;
        if (budget != null) {
            Gauge.builder("samovar.memory.used", () -> budget.usedBy(spec.name()))
                    .baseUnit("bytes")
                    .tag("name", spec.name())
                    .description("The estimated size of the in-process entries")
                    .register(registry);
        }
        Timer succeeded = registry.timer("samovar.fills", "name", spec.name(), "outcome", "success");
        Timer failed = registry.timer("samovar.fills", "name", spec.name(), "outcome", "failure");
        Timer lag = registry.timer("samovar.lag", "name", spec.name());
        Counter matches = registry.counter("samovar.verifications", "name", spec.name(), "outcome", "match");
        Counter mismatches = registry.counter("samovar.verifications", "name", spec.name(), "outcome", "mismatch");
        return new CacheListener() {
            @Override
            public void read(Read outcome) {
                reads[outcome.ordinal()].increment();
            }

            @Override
            public void filled(boolean success, long nanos) {
                (success ? succeeded : failed).record(nanos, TimeUnit.NANOSECONDS);
            }

            @Override
            public void caughtUp(long nanos) {
                lag.record(nanos, TimeUnit.NANOSECONDS);
            }

            @Override
            public void markedAll(WholeMarkCause cause) {
                registry.counter("samovar.whole.marks", "name", spec.name(), "cause", tag(cause))
                        .increment();
            }

            @Override
            public void uncached(Uncached cause, String detail) {
                registry.counter("samovar.uncached", "name", spec.name(), "cause", tag(cause))
                        .increment();
            }

            @Override
            public void verified(boolean matched) {
                (matched ? matches : mismatches).increment();
            }
        };
    }

    private void follow(FeedTrust feed) {
        Gauge.builder("samovar.feed.live", () -> feed.state() == FeedTrust.State.LIVE ? 1 : 0)
                .description("Whether the change feed is current enough for values to be fresh")
                .register(registry);
        Gauge.builder("samovar.feed.lag", () -> feed.lag().toNanos() / 1e9)
                .baseUnit("seconds")
                .description("The time since the moment up to which every commit is marked")
                .register(registry);
    }
}
