package dev.samovar.runtime.serve.classic;

import dev.samovar.Fill;
import dev.samovar.runtime.capture.CallerState;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.definition.endpoint.EndpointCall;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.serve.Reply;
import dev.samovar.runtime.serve.Responses;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Types;
import io.smallrye.mutiny.Uni;
import jakarta.interceptor.InvocationContext;
import jakarta.ws.rs.BeanParam;
import jakarta.ws.rs.core.GenericEntity;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.ext.MessageBodyWriter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import org.jboss.resteasy.core.ResourceMethodInvoker;
import org.jboss.resteasy.core.ResteasyContext;
import org.jboss.resteasy.core.ServerResponseWriter;
import org.jboss.resteasy.specimpl.BuiltResponse;
import org.jboss.resteasy.spi.HttpRequest;
import org.jboss.resteasy.spi.ResteasyProviderFactory;
import org.jspecify.annotations.Nullable;

/** One request to a warm endpoint of RESTEasy Classic. No worker can run it again. */
final class ClassicCall implements EndpointCall {
    private final CacheContext context;
    private final HttpRequest request;
    private final ResourceMethodInvoker method;
    private final InvocationContext call;
    private final List<@Nullable Object> keyParts = new ArrayList<>();
    /** What the method returned, if it ran for this request. */
    @Nullable
    Object result;

    ClassicCall(CacheContext context, HttpRequest request, ResourceMethodInvoker method, InvocationContext call) {
        this.context = context;
        this.request = request;
        this.method = method;
        this.call = call;
        java.lang.reflect.Parameter[] parameters = method.getMethod().getParameters();
        for (int i = 0; i < parameters.length; i++) {
            Object value = call.getParameters()[i];
            if (!parameters[i].isAnnotationPresent(jakarta.ws.rs.core.Context.class)) {
                keyParts.add(
                        value != null && parameters[i].isAnnotationPresent(BeanParam.class)
                                ? Responses.stateOf(value)
                                : value);
            } else {
                Optional.ofNullable(CallerState.ofContext(parameters[i].getType(), value))
                        .ifPresent(keyParts::add);
            }
        }
        if (Responses.hasOwnInstances(context.spec)) {
            keyParts.add(Responses.stateOf(call.getTarget()));
        }
        MediaType[] offered = method.getProduces();
        keyParts.add(request.getUri().getPath(false));
        keyParts.add(
                offered != null && offered.length == 1 && !offered[0].isWildcardSubtype()
                        ? null
                        : request.getHttpHeaders().getHeaderString(HttpHeaders.ACCEPT));
    }

    @Override
    public List<@Nullable Object> keyParts() {
        return keyParts;
    }

    @Override
    public @Nullable Object respond() throws Exception {
        result = Responses.reusable(call.proceed());
        if (!Responses.isWorthRendering(context)) {
            return null;
        }
        Object item = result instanceof Uni<?> uni
                ? Futures.await(uni.subscribeAsCompletionStage())
                : result instanceof CompletionStage<?> stage ? Futures.await(stage.toCompletableFuture()) : result;
        BuiltResponse response = built(
                item,
                item == result
                        ? method.getGenericReturnType()
                        : Types.argument(method.getGenericReturnType(), Types.raw(method.getGenericReturnType()), 0));
        if (Responses.isStream(response.getEntity())) {
            context.switchOff(Uncached.RESPONSE, Responses.STREAM);
        }
        StoredResponse stored =
                context.switchedOff() != null || !Reply.isStorable(response.getStatus(), response.getStringHeaders())
                        ? null
                        : render(response);
        if (stored == null) {
            Fill.dontStore();
        }
        return stored;
    }

    /** A copy, since the request may yet go on with the method's own. */
    private BuiltResponse built(@Nullable Object item, Type declared) {
        BuiltResponse response = (BuiltResponse) (item instanceof Response own
                        ? Response.fromResponse(own)
                        : item == null ? Response.noContent() : Response.ok(item))
                .build();
        if (item instanceof BuiltResponse own) {
            response.setGenericType(own.getGenericType());
            response.setAnnotations(own.getAnnotations());
        } else if (item != null
                && !(item instanceof GenericEntity)
                && !(item instanceof Response)
                && declared instanceof ParameterizedType) {
            response.setGenericType(declared);
        }
        response.addMethodAnnotations(method.getMethodAnnotations());
        return response;
    }

    /** Writer interceptors are left to run for each request, on the stored bytes. Returns null if nothing can write the entity. */
    @SuppressWarnings("unchecked")
    private @Nullable StoredResponse render(BuiltResponse response) throws IOException {
        if (response.getEntity() == null) {
            return Reply.store(response.getStatus(), response.getStringHeaders(), null, StoredResponse.Source.BYTES);
        }
        if (Responses.isTemplate(response.getEntity())) {
            ClassicTemplates.render(response);
        }
        ResteasyProviderFactory providers = ResteasyProviderFactory.getInstance();
        ServerResponseWriter.setResponseMediaType(
                response,
                request,
                ResteasyContext.getRequiredContextData(org.jboss.resteasy.spi.HttpResponse.class),
                providers,
                method);
        Object entity = response.getEntity();
        Type generic = Objects.requireNonNullElse(response.getGenericType(), entity.getClass());
        MessageBodyWriter<Object> writer = (MessageBodyWriter<Object>) providers.getMessageBodyWriter(
                entity.getClass(), generic, response.getAnnotations(), response.getMediaType());
        if (writer == null) {
            return null;
        }
        ByteArrayOutputStream body = new ByteArrayOutputStream();
        writer.writeTo(
                entity,
                entity.getClass(),
                generic,
                response.getAnnotations(),
                response.getMediaType(),
                response.getMetadata(),
                body);
        return Reply.store(
                response.getStatus(), response.getStringHeaders(), body.toByteArray(), Responses.sourceOf(entity));
    }
}
