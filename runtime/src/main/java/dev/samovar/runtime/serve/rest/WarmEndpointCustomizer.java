package dev.samovar.runtime.serve.rest;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.jboss.resteasy.reactive.common.model.ResourceClass;
import org.jboss.resteasy.reactive.server.model.HandlerChainCustomizer;
import org.jboss.resteasy.reactive.server.model.ServerResourceMethod;
import org.jboss.resteasy.reactive.server.spi.EndpointInvoker;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;
import org.jspecify.annotations.Nullable;

/** Puts a {@link WarmEndpointHandler} where a method would be called. The build records it, by its getters and setters. */
public class WarmEndpointCustomizer implements HandlerChainCustomizer {
    private final EarlyHitHandler earlyHits = new EarlyHitHandler();
    private String name = "";
    private boolean live;
    private @Nullable ServerResourceMethod method;

    public boolean isLive() {
        return live;
    }

    public void setLive(boolean live) {
        this.live = live;
    }

    public String getName() {
        return name;
    }

    public void setName(String name) {
        this.name = name;
    }

    @Override
    public List<ServerRestHandler> handlers(Phase phase, ResourceClass resource, ServerResourceMethod described) {
        method = described;
        return phase == Phase.AFTER_MATCH ? List.of(earlyHits) : List.of();
    }

    @Override
    public ServerRestHandler alternateInvocationHandler(EndpointInvoker invoker) {
        return new WarmEndpointHandler(name, requireNonNull(method), invoker, earlyHits);
    }
}
