package dev.samovar.runtime.serve.rest;

import dev.samovar.Cup;
import dev.samovar.runtime.serve.CachedCupUni;
import java.util.List;
import org.jboss.resteasy.reactive.common.model.ResourceClass;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.model.HandlerChainCustomizer;
import org.jboss.resteasy.reactive.server.model.ServerResourceMethod;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;
import org.jspecify.annotations.Nullable;

/** Takes the cup out of a {@link CachedCupUni}. It is a global customizer, because those come before the one for a Uni. */
public class CachedCupHandler implements ServerRestHandler, HandlerChainCustomizer {
    @Override
    public List<ServerRestHandler> handlers(
            Phase phase, @Nullable ResourceClass resource, @Nullable ServerResourceMethod method) {
        boolean pours = phase == Phase.AFTER_METHOD_INVOKE
                && method != null
                && method.getReturnType().startsWith("Lio/smallrye/mutiny/Uni<Ldev/samovar/Cup<");
        return pours ? List.of(this) : List.of();
    }

    @Override
    public void handle(ResteasyReactiveRequestContext request) {
        Cup<?> cup = request.getResult() instanceof CachedCupUni<?> ready ? ready.hit() : null;
        if (cup != null) {
            request.setResult(cup);
        }
    }
}
