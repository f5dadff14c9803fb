package dev.samovar.deployment;

import dev.samovar.runtime.integration.OptionalExtensions;
import io.quarkus.arc.deployment.AdditionalBeanBuildItem;
import io.quarkus.bootstrap.classloading.QuarkusClassLoader;
import io.quarkus.deployment.Capabilities;
import io.quarkus.deployment.Capability;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.metrics.MetricsCapabilityBuildItem;
import io.quarkus.runtime.metrics.MetricsFactory;
import io.quarkus.smallrye.health.deployment.spi.HealthBuildItem;
import java.util.Optional;
import java.util.function.Consumer;
import org.eclipse.microprofile.config.ConfigProvider;

/** Adds the beans for extensions that may be absent. They are named as text, so that their classes stay unloaded. */
class OptionalSteps {
    private static final String RUNTIME = "dev.samovar.runtime.";

    @BuildStep
    void beans(
            Capabilities capabilities,
            Optional<MetricsCapabilityBuildItem> metrics,
            BuildProducer<AdditionalBeanBuildItem> beans) {
        Consumer<String> add = name -> beans.produce(AdditionalBeanBuildItem.unremovableOf(RUNTIME + name));
        if (capabilities.isPresent(Capability.REDIS_CLIENT)) {
            add.accept("integration.RedisStoreProvider");
            if (setting("quarkus.samovar.shared.redis-client").isEmpty()) {
                add.accept("integration.RedisStoreProvider$DefaultClientRequest");
            }
        }
        if (capabilities.isPresent(Capability.JACKSON)) {
            add.accept("integration.JacksonJson");
        }
        if (capabilities.isPresent(Capability.RESTEASY_REACTIVE)) {
            add.accept("rest.RestResponseValues");
            add.accept("rest.replay.RestReplay");
        }
        if (QuarkusClassLoader.isClassPresentAtRuntime("io.quarkus.qute.TemplateInstance")) {
            add.accept("integration.QuteValues");
        }
        if (capabilities.isPresent(Capability.OPENTELEMETRY_TRACER)) {
            add.accept("integration.OpenTelemetryTracing");
        }
        if (QuarkusClassLoader.isClassPresentAtRuntime("org.postgresql.Driver")) {
            add.accept("integration.PostgresFeedDriver");
        }
        if (hasFolsom()) {
            add.accept("integration.MemcachedStoreProvider");
        }
        if (capabilities.isPresent(Capability.SECURITY)) {
            add.accept("integration.SecurityCaller");
        }
        if (metrics.filter(capability -> capability.metricsSupported(MetricsFactory.MICROMETER))
                .isPresent()) {
            add.accept("observe.Meters");
        }
    }

    @BuildStep
    void requireStoresClient(Capabilities capabilities, BuildProducer<FaultBuildItem> faults) {
        if (!hasFolsom()
                && setting("quarkus.samovar.store")
                        .filter("memcached"::equalsIgnoreCase)
                        .isPresent()) {
            faults.produce(new FaultBuildItem(OptionalExtensions.NO_MEMCACHED_CLIENT));
        }
        if (capabilities.isMissing(Capability.REDIS_CLIENT)
                && setting("quarkus.samovar.store")
                        .filter("redis"::equalsIgnoreCase)
                        .isPresent()) {
            faults.produce(new FaultBuildItem(OptionalExtensions.NO_REDIS_CLIENT));
        }
    }

    @BuildStep
    HealthBuildItem health() {
        return new HealthBuildItem(RUNTIME + "observe.SamovarHealth", true);
    }

    static boolean hasFolsom() {
        return QuarkusClassLoader.isClassPresentAtRuntime("com.spotify.folsom.MemcacheClient");
    }

    /** These are run-time settings, so they may be absent here, or refer to something that is. */
    private static Optional<String> setting(String key) {
        return Optional.ofNullable(
                        ConfigProvider.getConfig().getConfigValue(key).getValue())
                .filter(value -> !value.isEmpty());
    }
}
