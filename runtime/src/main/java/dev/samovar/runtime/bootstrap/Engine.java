package dev.samovar.runtime.bootstrap;

import dev.samovar.SamovarException;
import dev.samovar.runtime.background.RefreshScheduler;
import dev.samovar.runtime.config.SamovarConfig;
import dev.samovar.runtime.definition.annotation.AnnotatedMethod;
import dev.samovar.runtime.definition.annotation.MethodDeclaration;
import dev.samovar.runtime.definition.check.SpecValidator;
import dev.samovar.runtime.feed.ChangeFeed;
import dev.samovar.runtime.fill.queue.FillScheduler;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.memory.MemoryBudget;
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
public class Engine {

    private final Bootstrap parts;
    private final CacheRegistry registry;

    Engine(SamovarConfig config, BuildMetadata metadata, GeneratedInvokers invokers) {
        this.parts = new Bootstrap(config, metadata);
        this.registry = new CacheRegistry(parts, metadata);
        List<String> faults = new ArrayList<>();
        for (MethodDeclaration declaration : metadata.declarations()) {
            try {
                registry.register(AnnotatedMethod.read(declaration, invokers.byKey()));
            } catch (SamovarException e) {
                faults.add(String.valueOf(e.getMessage()));
            }
        }
        if (!faults.isEmpty()) {
            parts.stopFilling(() -> {});
            parts.close();
            SpecValidator.report(faults);
        }
    }

    /** Creates the engine before any other observer can commit. */
    void open(@Observes @Priority(Integer.MIN_VALUE) StartupEvent event) {}

    /** Runs after the application's own observers, which may have added definitions. */
    void start(@Observes @Priority(Integer.MAX_VALUE) StartupEvent event) {
        registry.start();

        if (parts.outbox != null) {
            parts.outbox.start(registry::markWhole);
        }
    }

    /** Runs after the application's own observers, which may still read and commit. */
    static void stop(@Observes @Priority(Integer.MAX_VALUE) ShutdownEvent event) {
        Engine engine = Arc.container()
                .getActiveContext(ApplicationScoped.class)
                .get(Arc.container().instance(Engine.class).getBean());
        if (engine != null) {
            engine.parts.stopFilling(
                    () -> engine.registry.all().forEach(each -> each.flights().close()));
        }
    }

    /** Requests and jobs may commit long after the shutdown event, so marking goes on until the container ends. */
    @PreDestroy
    void close() {
        parts.close();
    }

    public CacheBackend backend() {
        return parts.backend;
    }

    public RefreshScheduler refreshes() {
        return parts.refreshes;
    }

    public FillScheduler scheduler() {
        return parts.services.scheduler();
    }

    public CacheRegistry registry() {
        return registry;
    }

    Bootstrap parts() {
        return parts;
    }

    public MemoryBudget memory() {
        return parts.memory;
    }

    /** Null if it is switched off. */
    public @Nullable ChangeFeed feed() {
        return parts.sources.feed;
    }
}
