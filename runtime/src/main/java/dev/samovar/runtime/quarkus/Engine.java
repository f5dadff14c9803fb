package dev.samovar.runtime.quarkus;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.AnnotatedMethod;
import dev.samovar.runtime.definition.MethodDeclaration;
import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.definition.SpecValidator;
import dev.samovar.runtime.fill.FillScheduler;
import dev.samovar.runtime.fill.RefreshScheduler;
import dev.samovar.runtime.fill.SharedServices;
import dev.samovar.runtime.serve.CacheRegistry;
import dev.samovar.runtime.store.feed.ChangeFeed;
import io.quarkus.arc.Arc;
import io.quarkus.runtime.ShutdownEvent;
import io.quarkus.runtime.StartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.annotation.Priority;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.event.Observes;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Starts and stops Samovar with the application. */
@ApplicationScoped
public class Engine implements CacheRegistry.Source {
    private final Bootstrap parts;

    Engine(SamovarConfig config, BuildMetadata metadata, GeneratedClasses generated) {
        this.parts = new Bootstrap(config, metadata, generated.wrappers());
        List<String> faults = new ArrayList<>();
        for (MethodDeclaration declaration : metadata.declarations()) {
            try {
                parts.registry.register(AnnotatedMethod.read(declaration, generated.invokers()));
            } catch (SamovarException e) {
                faults.add(String.valueOf(e.getMessage()));
            }
        }
        if (!faults.isEmpty()) {
            parts.stopFilling();
            parts.close();
            SpecValidator.report(faults);
        }
    }

    /** Creates the engine before any other observer can commit. */
    void open(@Observes @Priority(Integer.MIN_VALUE) StartupEvent event) {}

    /** Runs after the application's own observers, which may have added definitions. */
    void start(@Observes @Priority(Integer.MAX_VALUE) StartupEvent event) {
        parts.start();
    }

    /** Runs after the application's own observers, which may still read and commit. */
    static void stop(@Observes @Priority(Integer.MAX_VALUE) ShutdownEvent event) {
        Engine engine = Arc.container()
                .getActiveContext(ApplicationScoped.class)
                .get(Arc.container().instance(Engine.class).getBean());
        if (engine != null) {
            engine.parts.stopFilling();
        }
    }

    /** Requests and jobs may commit long after the shutdown event, so marking goes on until the container ends. */
    @PreDestroy
    void close() {
        parts.close();
    }

    public SharedServices services() {
        return parts.services;
    }

    public RefreshScheduler refreshes() {
        return parts.refreshes;
    }

    public FillScheduler scheduler() {
        return parts.services.scheduler();
    }

    @Override
    public CacheRegistry registry() {
        return parts.registry;
    }

    /** Null if it is switched off. */
    public @Nullable ChangeFeed feed() {
        return parts.feed;
    }
}
