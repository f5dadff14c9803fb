package dev.samovar.runtime.bootstrap;

import dev.samovar.runtime.hibernate.internals.SecondLevelCacheBypass;
import dev.samovar.runtime.hibernate.internals.WatchingJdbcServices;
import io.quarkus.hibernate.orm.runtime.integration.HibernateOrmIntegrationRuntimeInitListener;
import io.quarkus.runtime.RuntimeValue;
import io.quarkus.runtime.annotations.Recorder;
import jakarta.enterprise.invoke.Invoker;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.hibernate.boot.registry.StandardServiceInitiator;

/** Carries what the build found into the running application. */
@Recorder
public class SamovarRecorder {
    public Supplier<BuildMetadata> metadata(BuildMetadata metadata) {
        return () -> metadata;
    }

    public Supplier<GeneratedInvokers> invokers(Map<String, RuntimeValue<Invoker<Object, Object>>> invokers) {
        return () -> new GeneratedInvokers(invokers.entrySet().stream()
                .collect(Collectors.toUnmodifiableMap(
                        Map.Entry::getKey, entry -> entry.getValue().getValue())));
    }

    public HibernateOrmIntegrationRuntimeInitListener watchStatements() {
        return new HibernateOrmIntegrationRuntimeInitListener() {
            @Override
            public void contributeRuntimeProperties(BiConsumer<String, Object> properties) {}

            @Override
            public List<StandardServiceInitiator<?>> contributeServiceInitiators() {
                return List.of(new WatchingJdbcServices.Initiator(), new SecondLevelCacheBypass());
            }
        };
    }
}
