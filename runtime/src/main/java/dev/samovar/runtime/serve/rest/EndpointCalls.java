package dev.samovar.runtime.serve.rest;

import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.Fill;
import dev.samovar.runtime.definition.CanonicalKeys;
import dev.samovar.runtime.definition.endpoint.EndpointCall;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.fill.CallerContext;
import dev.samovar.runtime.serve.Responses;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Tracing;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.jboss.resteasy.reactive.server.core.CurrentRequestManager;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jspecify.annotations.Nullable;

/** The two things that an endpoint's fill can be given: its caller's live request, and a worker's copy of one. */
final class EndpointCalls {
    private EndpointCalls() {}

    static final class Live implements EndpointCall {
        private final WarmEndpointHandler endpoint;
        private final ResteasyReactiveRequestContext request;
        private final List<@Nullable Object> keyParts;
        /** Whether the method has run for this request. If no response was stored, the request goes on with its result. */
        volatile boolean ran;

        volatile @Nullable Object result;

        Live(WarmEndpointHandler endpoint, ResteasyReactiveRequestContext request) {
            this.endpoint = endpoint;
            this.request = request;
            this.keyParts = endpoint.keyParts(request);
        }

        @Override
        public List<@Nullable Object> keyParts() {
            return keyParts;
        }

        @Override
        public EndpointCall copy(Predicate<String> wanted) {
            return new Copy(endpoint, new CopiedRequest(request, wanted.or(endpoint::isParameter)), keyParts);
        }

        @Override
        public List<Map.Entry<Class<?>, @Nullable Object>> inFirstFormat() {
            return FirstFormatRequests.arguments(
                    request, endpoint.described(), endpoint.context().spec.root() != null);
        }

        private @Nullable RenderContext invoke() throws Exception {
            result = Responses.reusable(endpoint.invoke(request));
            ran = true;
            return Responses.isWorthRendering(endpoint.context())
                    ? RenderContext.ofResult(request, result, endpoint)
                    : null;
        }

        @Override
        public @Nullable Object respond() throws Exception {
            RenderContext rendering = invoke();
            return rendering == null ? null : rendering.render();
        }

        /** As {@link #respond}, for an event loop. */
        CompletableFuture<?> start() {
            try {
                RenderContext rendering = invoke();
                return rendering == null ? Futures.done() : rendering.start(new CallerContext(Tracing.NONE)::resume);
            } catch (Exception e) {
                return failedFuture(e);
            }
        }
    }

    private static final class Copy implements EndpointCall {
        private final WarmEndpointHandler endpoint;
        private final CopiedRequest request;
        private final List<@Nullable Object> keyParts;

        Copy(WarmEndpointHandler endpoint, CopiedRequest request, List<@Nullable Object> keyParts) {
            this.endpoint = endpoint;
            this.request = request;
            this.keyParts = keyParts;
        }

        @Override
        public List<@Nullable Object> keyParts() {
            return keyParts;
        }

        @Override
        public EndpointCall copy(Predicate<String> wanted) {
            return this;
        }

        @Override
        public long bytes() {
            return request.bytes();
        }

        @Override
        public Runnable enter() {
            CurrentRequestManager.set(endpoint.contextOf(request));
            return () -> {};
        }

        /** The copy may lack something that the parameters were made from. */
        @Override
        public @Nullable Object respond() throws Exception {
            RenderContext rendering = endpoint.contextOf(request);
            CurrentRequestManager.set(rendering);
            StoredResponse response = rendering.render();
            CanonicalKeys keys = endpoint.context().keys.canonical();
            if (!keys.text(rendering.keyParts()).equals(keys.text(keyParts))) {
                Fill.dontStore();
            }
            return response;
        }
    }
}
