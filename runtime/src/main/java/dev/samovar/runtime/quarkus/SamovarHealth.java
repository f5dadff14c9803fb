package dev.samovar.runtime.quarkus;

import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.store.feed.ChangeFeed;
import jakarta.inject.Singleton;
import java.util.Locale;
import org.eclipse.microprofile.health.HealthCheck;
import org.eclipse.microprofile.health.HealthCheckResponse;
import org.eclipse.microprofile.health.HealthCheckResponseBuilder;
import org.eclipse.microprofile.health.Readiness;

/** Readiness. A store that is down shows as degraded but stays up, because the application still serves. */
@Readiness
@Singleton
public class SamovarHealth implements HealthCheck {
    private final Engine engine;
    private final SamovarConfig config;

    SamovarHealth(Engine engine, SamovarConfig config) {
        this.engine = engine;
        this.config = config;
    }

    @Override
    public HealthCheckResponse call() {
        boolean warming = engine.refreshes().isWarmingOnStart();
        HealthCheckResponseBuilder response = HealthCheckResponse.named("Samovar")
                .status(!(warming && config.readyWhenWarm()))
                .withData("store", engine.services().nodes().outage().isPresent() ? "degraded" : "up")
                .withData("warming", warming);
        ChangeFeed feed = engine.feed();
        if (feed != null) {
            response.withData("feed", feed.trust().state().name().toLowerCase(Locale.ROOT))
                    .withData("feedLagMs", feed.trust().lag().toMillis());
        }
        return response.build();
    }
}
