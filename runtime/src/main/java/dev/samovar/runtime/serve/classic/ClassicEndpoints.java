package dev.samovar.runtime.serve.classic;

import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.fill.Ask;
import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.Served;
import dev.samovar.runtime.serve.CacheInterceptor;
import dev.samovar.runtime.serve.EntityReaders;
import dev.samovar.runtime.serve.RegisteredCache;
import dev.samovar.runtime.serve.Reply;
import dev.samovar.runtime.serve.Responses;
import jakarta.inject.Singleton;
import jakarta.interceptor.InvocationContext;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jboss.resteasy.core.ResourceMethodInvoker;
import org.jboss.resteasy.core.ResteasyContext;
import org.jboss.resteasy.spi.HttpRequest;
import org.jspecify.annotations.Nullable;

/**
 * Serves the warm endpoints of RESTEasy Classic. A miss renders the method's result inside its fill. The method's return type can't
 * carry a stored response, so the interceptor returns nothing, and {@link ClassicReplyFilter} puts the response in its place.
 */
@Singleton
public class ClassicEndpoints implements CacheInterceptor.Endpoints {
    static final String REPLY = "dev.samovar.reply";
    private static final String SERVED = "dev.samovar.served";

    private final Set<String> entityReaders;

    ClassicEndpoints(EntityReaders readers) {
        this.entityReaders = Set.copyOf(readers.classes());
    }

    @Override
    public @Nullable Object serve(RegisteredCache cache, InvocationContext call) throws Exception {
        HttpRequest request = ResteasyContext.getContextData(HttpRequest.class);
        if (request == null
                || request.getAttribute(SERVED) != null
                || !(request.getAttribute(ResourceMethodInvoker.class.getName())
                        instanceof ResourceMethodInvoker method)
                || !isCalledBy(method, call)) {
            return call.proceed();
        }
        request.setAttribute(SERVED, true);
        CacheContext context = cache.context();
        if (context.switchedOff() == null) {
            Stream.concat(Arrays.stream(method.getResponseFilters()), Arrays.stream(method.getWriterInterceptors()))
                    .map(each -> each.getClass().getName().replaceFirst("_(ClientProxy|Subclass)$", ""))
                    .filter(entityReaders::contains)
                    .findAny()
                    .ifPresent(reader -> context.switchOff(
                            Uncached.RESPONSE, reader + " reads its entity, of which only the bytes are stored"));
        }
        if (Responses.LEFT_TO_METHOD.stream()
                .anyMatch(header -> request.getHttpHeaders().getHeaderString(header) != null)) {
            return call.proceed();
        }
        ClassicCall live = new ClassicCall(context, request, method, call);
        Served served = cache.reader()
                .read(new Ask(call.getTarget(), List.of(live), cache.spec().function()));
        if (!(served.value() instanceof StoredResponse response)) {
            return live.result;
        }
        request.setAttribute(
                REPLY, new Reply(response, served, context.services.timers().nanos()));
        Class<?> type = call.getMethod().getReturnType();
        return type.isPrimitive() && type != void.class
                ? java.lang.reflect.Array.get(java.lang.reflect.Array.newInstance(type, 1), 0)
                : null;
    }

    private static boolean isCalledBy(ResourceMethodInvoker method, InvocationContext call) {
        return method.getMethod().getName().equals(call.getMethod().getName())
                && method.getMethod().getParameterCount() == call.getParameters().length
                && method.getMethod().getDeclaringClass().isInstance(call.getTarget());
    }
}
