package dev.samovar.runtime.serve.rest;

import dev.samovar.runtime.serve.Reply;
import jakarta.ws.rs.core.HttpHeaders;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.core.serialization.FixedEntityWriter;
import org.jboss.resteasy.reactive.server.handlers.ResourceResponseFilterHandler;
import org.jboss.resteasy.reactive.server.spi.ServerHttpResponse;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;

/** The steps of one REST method that a stored response still passes: the response filters, compression, and the network. */
final class ReplyChain {
    private static final BytesWriter BYTES = new BytesWriter();

    private final List<ServerRestHandler> filters;
    private final ServerRestHandler writer;

    ReplyChain(ServerRestHandler[] chain) {
        this.filters = Arrays.stream(chain)
                .filter(handler -> HandlerKind.of(handler) == HandlerKind.FOR_EACH_RESPONSE)
                .toList();
        this.writer = chain[chain.length - 1];
    }

    static boolean hasFilters(ServerRestHandler[] chain) {
        return Arrays.stream(chain)
                .anyMatch(handler -> handler instanceof ResourceResponseFilterHandler
                        && HandlerKind.of(handler) == HandlerKind.FOR_EACH_RESPONSE);
    }

    /** @param entityMissed is given the name of a filter that needs the object which the body was written from, and must answer the request */
    void send(ResteasyReactiveRequestContext request, Reply reply, Consumer<String> entityMissed) {
        if (filters.isEmpty()) {
            request.setPosition(request.getHandlers().length);
            sendUnfiltered(request, reply);
        } else {
            FilteredReply filtered = new FilteredReply(reply);
            filter(
                    request,
                    filtered,
                    entityMissed,
                    same -> filtered.afterFilters(
                            request,
                            new FixedEntityWriter(BYTES, request.getDeployment().getSerialisers())),
                    writer);
        }
    }

    private static void sendUnfiltered(ResteasyReactiveRequestContext request, Reply reply) {
        ServerHttpResponse out = request.serverResponse();
        Function<String, List<String>> asked = request.serverRequest()::getAllRequestHeaders;
        boolean unchanged = reply.isUnchanged(request.getMethod(), asked);
        out.setPreCommitListener(null);
        out.setStatusCode(unchanged ? 304 : reply.stored().status());
        reply.headers((name, value) -> {
            if (!Reply.describesBody(name)) {
                out.addResponseHeader(name, value);
            } else if (!unchanged) {
                out.setResponseHeader(name, value);
            }
        });
        String tag = reply.addedTag(asked);
        if (tag != null) {
            out.setResponseHeader(HttpHeaders.ETAG, tag);
        }
        byte[] body = reply.stored().body();
        if (body == null || unchanged || request.getMethod().equals("HEAD")) {
            out.end();
        } else {
            BytesWriter.end(request, body);
        }
    }

    /** Runs the filters, and then the given steps. */
    void filter(
            ResteasyReactiveRequestContext request,
            FilteredReply reply,
            Consumer<String> entityMissed,
            ServerRestHandler... last) {
        List<ServerRestHandler> steps = new ArrayList<>();
        Runnable blame = () -> entityMissed.accept(
                filters.get(request.getPosition() - 2) instanceof ResourceResponseFilterHandler culprit
                        ? HandlerKind.filterClass(culprit).replaceFirst("\\$Generated.*|_ClientProxy$", "")
                        : "");
        Stream.concat(filters.stream(), Arrays.stream(last))
                .forEach(step -> steps.add(unlessEntityMissed(reply, step, blame)));
        request.setResult(reply);
        request.restart(steps.toArray(ServerRestHandler[]::new), true);
    }

    /** A filter that got bytes in place of its entity has done nothing that counts, even if it threw. */
    private static ServerRestHandler unlessEntityMissed(FilteredReply reply, ServerRestHandler step, Runnable blame) {
        return request -> {
            if (reply.entityMissed()) {
                blame.run();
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
