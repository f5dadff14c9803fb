package dev.samovar.runtime.rest.replay;

import dev.samovar.runtime.bootstrap.Engine;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.endpoint.RequestCopy;
import dev.samovar.runtime.definition.endpoint.RequestReplay;
import dev.samovar.runtime.integration.OptionalExtensions;
import dev.samovar.runtime.key.Caller;
import io.quarkus.arc.impl.LazyValue;
import io.quarkus.resteasy.reactive.server.runtime.ResteasyReactiveRecorder;
import jakarta.inject.Singleton;
import org.jboss.resteasy.reactive.server.handlers.RestInitialHandler;

/** Replays requests through the application's Quarkus REST deployment. */
@Singleton
public class RestReplay implements RequestReplay {
    private final Engine engine;
    private final LazyValue<RestInitialHandler> router =
            new LazyValue<>(() -> new RestInitialHandler(ResteasyReactiveRecorder.getCurrentDeployment()));

    RestReplay(Engine engine) {
        this.engine = engine;
    }

    @Override
    public Object replay(String name, RequestCopy request) throws InterruptedException {
        CacheSpec spec = engine.registry().named(name).spec();
        Caller caller =
                spec.isPerCaller() ? OptionalExtensions.bean(Caller.class).orElseThrow() : null;
        return new ReplayContext(ResteasyReactiveRecorder.getCurrentDeployment(), router.get(), spec, request, caller)
                .replay();
    }
}
