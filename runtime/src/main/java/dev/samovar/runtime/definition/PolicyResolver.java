package dev.samovar.runtime.definition;

import static java.util.Objects.requireNonNull;

import io.quarkus.runtime.configuration.MemorySize;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;

/** Combines configuration with definitions, and refuses values that make no sense. */
public final class PolicyResolver {
    private static final String PREFIX = "quarkus.samovar.";
    private static final Duration WARMER_FRESH_FOR = Duration.ofHours(24);
    private static final Duration CACHED_FRESH_FOR = Duration.ofMinutes(5);

    private final SamovarConfig config;

    public PolicyResolver(SamovarConfig config) {
        this.config = config;
        List<String> faults = new ArrayList<>();
        Map<String, Optional<? extends Number>> positive = new TreeMap<>(Map.of(
                "workers",
                Optional.of(config.workers()),
                "max-waiting",
                Optional.of(config.maxWaiting()),
                "max-changes",
                Optional.of(config.maxChanges()),
                "sweep-rate",
                Optional.of(config.sweepRate()),
                "live.max-streams",
                Optional.of(config.live().maxStreams()),
                "max-memory",
                config.maxMemory().map(MemorySize::asLongValue)));
        Map.of(
                        "commit-wait", Optional.of(config.commitWait()),
                        "recheck-after", Optional.of(config.recheckAfter()),
                        "shared.timeout", Optional.of(config.shared().timeout()),
                        "shared.lease-time", Optional.of(config.shared().leaseTime()),
                        "shared.heartbeat", Optional.of(config.shared().heartbeat()),
                        "live.max-duration", Optional.of(config.live().maxDuration()))
                .forEach((key, duration) -> positive.put(key, millis(duration)));
        Map<String, Optional<? extends Number>> notNegative = new TreeMap<>(
                Map.of("shared.near-entries", Optional.of(config.shared().nearEntries())));
        config.queue().forEach((name, queue) -> {
            positive.put("queue.\"" + name + "\".concurrency", boxed(queue.concurrency()));
            notNegative.put("queue.\"" + name + "\".max-queued", Optional.of(queue.maxQueued()));
        });
        SamovarConfig.Defaults defaults = config.defaults();
        positive.putAll(Map.of(
                "fresh-for",
                millis(defaults.freshFor()),
                "fill-limit",
                millis(Optional.of(defaults.fillLimit())),
                "max-entries",
                Optional.of(defaults.maxEntries()),
                "max-variants",
                boxed(defaults.maxVariants()),
                "batch-size",
                Optional.of(defaults.batchSize())));
        notNegative.putAll(Map.of(
                "stale-for",
                millis(Optional.of(defaults.staleFor())),
                "timeout",
                millis(Optional.of(defaults.timeout())),
                "retry-delay",
                millis(Optional.of(defaults.retryDelay())),
                "retries",
                Optional.of(defaults.retries())));
        config.warmer().forEach((name, own) -> {
            String at = "warmer.\"" + name + "\".";
            positive.putAll(Map.of(
                    at + "fresh-for",
                    millis(own.freshFor()),
                    at + "fill-limit",
                    millis(own.fillLimit()),
                    at + "max-entries",
                    own.maxEntries(),
                    at + "max-variants",
                    own.maxVariants(),
                    at + "batch-size",
                    own.batchSize()));
            notNegative.putAll(Map.of(
                    at + "stale-for",
                    millis(own.staleFor()),
                    at + "timeout",
                    millis(own.timeout()),
                    at + "retry-delay",
                    millis(own.retryDelay()),
                    at + "retries",
                    own.retries()));
        });
        positive.forEach((key, value) -> value.filter(number -> number.longValue() <= 0)
                .ifPresent(number -> faults.add(PREFIX + key + " must be more than zero.")));
        notNegative.forEach((key, value) -> value.filter(number -> number.longValue() < 0)
                .ifPresent(number -> faults.add(PREFIX + key + " must be zero or more.")));
        SpecValidator.report(faults);
    }

    private static Optional<Long> millis(Optional<Duration> duration) {
        return duration.map(Durations::capped).map(Duration::toMillis);
    }

    private static Optional<Integer> boxed(OptionalInt value) {
        return value.stream().boxed().findAny();
    }

    /** @param maxQueued the most keys that wait for a background refill */
    public record QueueLimits(int concurrency, int maxQueued) {}

    public Map<String, QueueLimits> queues() {
        Map<String, QueueLimits> queues = new HashMap<>();
        for (String name : Stream.concat(Stream.of("default", "cached"), config.queue().keySet().stream())
                .toList()) {
            SamovarConfig.Queue queue = requireNonNull(config.queue().get(name));
            queues.put(
                    name,
                    new QueueLimits(queue.concurrency().orElse(name.equals("cached") ? 64 : 8), queue.maxQueued()));
        }
        return queues;
    }

    /** Each setting comes from the definition's own configuration, or else its declaration, or else the global key. */
    public Policy policy(CacheSpec spec, boolean active) {
        SamovarConfig.Defaults defaults = config.defaults();
        FreshnessOptions declared = spec.freshness();
        return new Policy(
                active && own(spec, SamovarConfig.Options::enabled).orElse(defaults.enabled()),
                duration(
                        own(spec, SamovarConfig.Options::freshFor),
                        declared.freshFor(),
                        defaults.freshFor().orElse(spec.isKeptWarm() ? WARMER_FRESH_FOR : CACHED_FRESH_FOR)),
                !spec.isKeptWarm()
                        || own(spec, SamovarConfig.Options::freshFor).isPresent()
                        || !declared.freshFor().isEmpty()
                        || defaults.freshFor().isPresent(),
                duration(
                        own(spec, SamovarConfig.Options::freshFor),
                        declared.freshFor(),
                        defaults.freshFor().orElse(CACHED_FRESH_FOR)),
                Durations.capped(config.recheckAfter()),
                duration(own(spec, SamovarConfig.Options::staleFor), declared.staleFor(), defaults.staleFor()),
                duration(own(spec, SamovarConfig.Options::timeout), declared.timeout(), defaults.timeout()),
                own(spec, SamovarConfig.Options::mustRevalidate)
                        .orElse(Objects.requireNonNullElse(declared.mustRevalidate(), defaults.mustRevalidate())),
                own(spec, SamovarConfig.Options::staleIfError)
                        .orElse(Objects.requireNonNullElse(declared.staleIfError(), defaults.staleIfError())),
                spec.queue(),
                own(spec, SamovarConfig.Options::maxEntries).orElse(defaults.maxEntries()),
                own(spec, SamovarConfig.Options::maxVariants)
                        .map(OptionalInt::of)
                        .orElse(defaults.maxVariants()),
                own(spec, SamovarConfig.Options::batchSize).orElse(defaults.batchSize()),
                Durations.capped(own(spec, SamovarConfig.Options::fillLimit).orElse(defaults.fillLimit())),
                own(spec, SamovarConfig.Options::retries).orElse(defaults.retries()),
                Durations.capped(own(spec, SamovarConfig.Options::retryDelay).orElse(defaults.retryDelay())));
    }

    private static Duration duration(Optional<Duration> own, String declared, Duration global) {
        return Durations.capped(own.or(() -> Durations.parse(declared)).orElse(global));
    }

    private <T> Optional<T> own(CacheSpec spec, Function<SamovarConfig.Options, Optional<T>> option) {
        return Stream.of(spec.name(), spec.declaredName())
                .flatMap(name -> Optional.ofNullable(config.warmer().get(name)).flatMap(option).stream())
                .findFirst();
    }
}
