package dev.samovar.deployment;

import dev.samovar.runtime.quarkus.OptionalExtensions;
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
            add.accept("quarkus.RedisStoreProvider");
            if (setting("quarkus.samovar.shared.redis-client").isEmpty()) {
                add.accept("quarkus.RedisStoreProvider$DefaultClientRequest");
            }
        }
        if (capabilities.isPresent(Capability.JACKSON)) {
            add.accept("quarkus.JacksonJson");
        }
        if (capabilities.isPresent(Capability.RESTEASY_REACTIVE)) {
            add.accept("serve.rest.RestRequests");
        }
        if (capabilities.isPresent(Capability.RESTEASY)) {
            add.accept("serve.classic.ClassicRequests");
            add.accept("serve.classic.ClassicEndpoints");
        }
        if (capabilities.isPresent(Capability.OPENTELEMETRY_TRACER)) {
            add.accept("quarkus.OpenTelemetryTracing");
        }
        if (QuarkusClassLoader.isClassPresentAtRuntime("org.postgresql.Driver")) {
            add.accept("quarkus.PostgresFeedDriver");
        }
        if (hasFolsom()) {
            add.accept("quarkus.MemcachedStoreProvider");
        }
        if (capabilities.isPresent(Capability.SECURITY)) {
            add.accept("capture.SecurityInputs");
            if (QuarkusClassLoader.isClassPresentAtRuntime("org.eclipse.microprofile.jwt.JsonWebToken")) {
                add.accept("capture.TokenClaims");
            }
        }
        if (metrics.filter(capability -> capability.metricsSupported(MetricsFactory.MICROMETER))
                .isPresent()) {
            add.accept("quarkus.Meters");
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
        return new HealthBuildItem(RUNTIME + "quarkus.SamovarHealth", true);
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
