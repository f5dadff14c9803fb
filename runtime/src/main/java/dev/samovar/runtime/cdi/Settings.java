package dev.samovar.runtime.cdi;

import dev.samovar.runtime.definition.Durations;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.definition.SpecCheck;
import dev.samovar.runtime.fill.Queues;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Stream;

/** Combines configuration with definitions, and refuses values that make no sense. */
final class Settings {
    private static final String PREFIX = "quarkus.samovar.";

    private final SamovarConfig config;

    Settings(SamovarConfig config) {
        this.config = config;
        List<String> faults = new ArrayList<>();
        Map<String, Optional<? extends Number>> positive = new TreeMap<>(Map.of(
                "workers", Optional.of(config.workers()),
                "max-waiting", Optional.of(config.maxWaiting()),
                "max-changes", Optional.of(config.maxChanges()),
                "max-roots", Optional.of(config.maxRoots()),
                "sweep-rate", Optional.of(config.sweepRate())));
        Map.of(
                        "commit-wait", Optional.of(config.commitWait()),
                        "verify-every", config.verifyEvery(),
                        "shared.timeout", Optional.of(config.shared().timeout()),
                        "shared.lease-time", Optional.of(config.shared().leaseTime()),
                        "shared.heartbeat", Optional.of(config.shared().heartbeat()),
                        "shared.mixed-fresh-for", Optional.of(config.shared().mixedFreshFor()),
                        "outbox.sweep-every", Optional.of(config.outbox().sweepEvery()))
                .forEach((key, duration) -> positive.put(key, millis(duration)));
        Map<String, Optional<? extends Number>> notNegative = new TreeMap<>(
                Map.of("shared.near-entries", Optional.of(config.shared().nearEntries())));
        config.queue().forEach((name, queue) -> {
            positive.put("queue.\"" + name + "\".concurrency", boxed(queue.concurrency()));
            notNegative.put("queue.\"" + name + "\".max-queued", boxed(queue.maxQueued()));
        });
        BiConsumer<String, SamovarConfig.Options> add = (at, options) -> {
            positive.put(at + "fresh-for", millis(options.freshFor()));
            positive.put(at + "fill-limit", millis(options.fillLimit()));
            positive.put(
                    at + "max-entries", options.maxEntries().stream().boxed().findAny());
            positive.put(at + "max-variants", boxed(options.maxVariants()));
            positive.put(at + "batch-size", boxed(options.batchSize()));
            notNegative.put(at + "stale-for", millis(options.staleFor()));
            notNegative.put(at + "timeout", millis(options.timeout()));
            notNegative.put(at + "retry-delay", millis(options.retryDelay()));
            notNegative.put(at + "retries", boxed(options.retries()));
        };
        add.accept("", config.defaults());
        config.warmer().forEach((name, options) -> add.accept("warmer.\"" + name + "\".", options));
        positive.forEach((key, value) -> value.filter(number -> number.longValue() <= 0)
                .ifPresent(number -> faults.add(PREFIX + key + " must be more than zero.")));
        notNegative.forEach((key, value) -> value.filter(number -> number.longValue() < 0)
                .ifPresent(number -> faults.add(PREFIX + key + " must be zero or more.")));
        SpecCheck.report(faults);
    }

    private static Optional<Long> millis(Optional<Duration> duration) {
        return duration.map(Durations::capped).map(Duration::toMillis);
    }

    private static Optional<Integer> boxed(OptionalInt value) {
        return value.stream().boxed().findAny();
    }

    Map<String, Queues.Limits> queues() {
        Map<String, Queues.Limits> queues = new HashMap<>();
        for (String name : Stream.concat(Stream.of("default", "cached"), config.queue().keySet().stream())
                .toList()) {
            Optional<SamovarConfig.Queue> queue =
                    Optional.ofNullable(config.queue().get(name));
            queues.put(
                    name,
                    new Queues.Limits(
                            queue.flatMap(given -> boxed(given.concurrency())).orElse(name.equals("cached") ? 64 : 8),
                            queue.flatMap(given -> boxed(given.maxQueued())).orElse(20_000)));
        }
        return queues;
    }

    static String queue(Spec spec) {
        return !spec.queue.isEmpty() ? spec.queue : spec.isWarmer() ? "default" : "cached";
    }

    Policy policy(Spec spec) {
        return new Policy(
                pick(spec, SamovarConfig.Options::enabled, Optional.empty(), true),
                duration(
                        spec,
                        SamovarConfig.Options::freshFor,
                        spec.freshFor,
                        spec.isWarmer() ? Duration.ofHours(24) : Duration.ofMinutes(5)),
                duration(spec, SamovarConfig.Options::staleFor, spec.staleFor, Duration.ofMinutes(30)),
                duration(spec, SamovarConfig.Options::timeout, spec.timeout, Duration.ofMillis(300)),
                pick(spec, SamovarConfig.Options::mustRevalidate, Optional.ofNullable(spec.mustRevalidate), false),
                pick(spec, SamovarConfig.Options::staleIfError, Optional.ofNullable(spec.staleIfError), false),
                queue(spec),
                pick(spec, options -> options.maxEntries().stream().boxed().findAny(), Optional.empty(), 100_000L),
                pick(spec, options -> boxed(options.maxVariants()), Optional.empty(), 32),
                pick(spec, options -> boxed(options.batchSize()), Optional.empty(), 1000),
                duration(spec, SamovarConfig.Options::fillLimit, "", Duration.ofSeconds(30)),
                pick(spec, options -> boxed(options.retries()), Optional.empty(), 3),
                duration(spec, SamovarConfig.Options::retryDelay, "", Duration.ofMillis(100)));
    }

    private Duration duration(
            Spec spec, Function<SamovarConfig.Options, Optional<Duration>> option, String declared, Duration fallback) {
        return Durations.capped(pick(spec, option, Durations.parse(declared), fallback));
    }

    private <T> T pick(
            Spec spec, Function<SamovarConfig.Options, Optional<T>> option, Optional<T> declared, T fallback) {
        return Stream.of(spec.name, spec.declaredName)
                .flatMap(name -> Optional.ofNullable(config.warmer().get(name)).flatMap(option).stream())
                .findFirst()
                .or(() -> declared)
                .or(() -> option.apply(config.defaults()))
                .orElse(fallback);
    }
}
