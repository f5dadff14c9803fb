package dev.samovar.runtime.rest.endpoint;

import dev.samovar.runtime.rest.CupWriter;
import dev.samovar.runtime.rest.replay.HandlerKind;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jboss.resteasy.reactive.server.core.EncodedMediaType;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.core.serialization.FixedEntityWriter;
import org.jboss.resteasy.reactive.server.handlers.ResourceResponseFilterHandler;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;

/** The steps of one endpoint that a stored response still passes: the response filters, compression, and the network. */
final class ReplyChain {
    private static final CupWriter BYTES = new CupWriter();

    private final List<ServerRestHandler> filters;
    private final ServerRestHandler writer;
    private final int methodPosition;
    private final Consumer<String> switchOff;

    /** @param switchOff is given the filter's name, and makes the endpoint's handler run its method from now on */
    ReplyChain(ServerRestHandler[] chain, ServerRestHandler endpoint, Consumer<String> switchOff) {
        this.filters = Arrays.stream(chain)
                .filter(handler -> HandlerKind.of(handler) == HandlerKind.FOR_EACH_RESPONSE)
                .toList();
        this.writer = chain[chain.length - 1];
        this.methodPosition = Arrays.asList(chain).indexOf(endpoint);
        this.switchOff = switchOff;
    }

    void send(ResteasyReactiveRequestContext request, Reply reply) {
        if (filters.isEmpty()) {
            request.setPosition(request.getHandlers().length);
            reply.send(request);
            return;
        }
        Object[] parameters = request.getParameters();
        EncodedMediaType negotiated = request.getResponseContentType();
        Runnable runMethod = () -> {
            ServerRestHandler culprit = filters.get(request.getPosition() - 2);
            switchOff.accept(
                    culprit instanceof ResourceResponseFilterHandler filter
                            ? HandlerKind.filterClass(filter).replaceFirst("\\$Generated.*|_ClientProxy$", "")
                            : "");
            request.restart(request.getTarget());
            request.setPosition(methodPosition);
            System.arraycopy(parameters, 0, request.getParameters(), 0, parameters.length);
            request.setResult(null).setResponse(null).setEntityWriter(null).setResponseContentType(negotiated);
            request.setGenericReturnType(null).setAllAnnotations(null);
        };
        List<ServerRestHandler> steps = new ArrayList<>();
        filters.forEach(filter -> steps.add(unlessEntityMissed(reply, filter, runMethod)));
        steps.add(unlessEntityMissed(
                reply,
                filtered -> reply.afterFilters(
                        filtered,
                        new FixedEntityWriter(BYTES, filtered.getDeployment().getSerialisers())),
                runMethod));
        steps.add(writer);
        reply.beforeFilters(request);
        request.restart(steps.toArray(ServerRestHandler[]::new), true);
    }

    /** A filter that got bytes in place of its entity has done nothing that counts, even if it threw. */
    private static ServerRestHandler unlessEntityMissed(Reply reply, ServerRestHandler step, Runnable runMethod) {
        return request -> {
            if (reply.entityMissed()) {
                runMethod.run();
                return;
            }
            try {
                step.handle(request);
            } catch (Exception e) {
                if (!reply.entityMissed()) {
                    throw e;
                }
            }
        };
    }
}
