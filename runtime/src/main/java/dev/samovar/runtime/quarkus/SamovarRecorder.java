package dev.samovar.runtime.quarkus;

import dev.samovar.runtime.capture.BeanHooks;
import dev.samovar.runtime.capture.CallerState;
import dev.samovar.runtime.capture.hibernate.SecondLevelCacheBypass;
import dev.samovar.runtime.capture.hibernate.WatchingJdbcServices;
import dev.samovar.runtime.capture.jdbc.Wrappers;
import dev.samovar.runtime.serve.EntityReaders;
import io.quarkus.hibernate.orm.runtime.integration.HibernateOrmIntegrationRuntimeInitListener;
import io.quarkus.runtime.RuntimeValue;
import io.quarkus.runtime.annotations.Recorder;
import jakarta.enterprise.invoke.Invoker;
import java.util.List;
import java.util.Map;
import java.util.Set;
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

    public Supplier<GeneratedClasses> generated(
            Map<String, RuntimeValue<Invoker<Object, Object>>> invokers, RuntimeValue<Wrappers> wrappers) {
        return () -> new GeneratedClasses(
                invokers.entrySet().stream()
                        .collect(Collectors.toUnmodifiableMap(
                                Map.Entry::getKey, entry -> entry.getValue().getValue())),
                wrappers.getValue());
    }

    public void applicationClasses(Set<String> names) {
        CallerState.setApplicationClasses(names);
    }

    public void lazyFields(Set<String> names) {
        BeanHooks.setLazyFields(names);
    }

    public Supplier<EntityReaders> entityReaders(List<String> classes) {
        return () -> new EntityReaders(classes);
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
