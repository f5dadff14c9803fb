package dev.samovar.runtime.cdi;

import dev.samovar.runtime.capture.WatchingJdbcServices;
import io.quarkus.hibernate.orm.runtime.integration.HibernateOrmIntegrationRuntimeInitListener;
import io.quarkus.runtime.annotations.Recorder;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.hibernate.boot.registry.StandardServiceInitiator;

/** Carries what the build found into the running application. */
@Recorder
public class SamovarRecorder {
    public Supplier<Manifest> manifest(Manifest manifest) {
        return () -> manifest;
    }

    public HibernateOrmIntegrationRuntimeInitListener watchStatements() {
        return new HibernateOrmIntegrationRuntimeInitListener() {
            @Override
            public void contributeRuntimeProperties(BiConsumer<String, Object> properties) {}

            @Override
            public List<StandardServiceInitiator<?>> contributeServiceInitiators() {
                return List.of(new WatchingJdbcServices.Initiator());
            }
        };
    }
}
