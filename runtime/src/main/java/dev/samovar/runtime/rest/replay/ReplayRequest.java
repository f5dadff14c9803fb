package dev.samovar.runtime.rest.replay;

import static java.util.Objects.requireNonNull;

import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.ext.web.RoutingContext;
import jakarta.ws.rs.core.HttpHeaders;
import java.io.InputStream;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.jboss.resteasy.reactive.server.spi.ServerHttpRequest;
import org.jboss.resteasy.reactive.server.spi.ServerHttpResponse;
import org.jspecify.annotations.Nullable;

/** A request that has only what its copy holds. */
final class ReplayRequest implements ServerHttpRequest {
    private static final String WRITES_ITSELF = "it writes to the HttpServerResponse itself";
    private static final String NO_HOST = "host.invalid";

    private final RequestReads reads;
    private final ReplayResponse response;

    ReplayRequest(RequestReads reads, ReplayResponse response) {
        this.reads = reads;
        this.response = response;
    }

    private static @Nullable String first(List<String> values) {
        return values.isEmpty() ? null : values.get(0);
    }

    @Override
    public @Nullable String getRequestHeader(CharSequence name) {
        return first(reads.header(name.toString()));
    }

    @Override
    public Iterable<Map.Entry<String, String>> getAllRequestHeaders() {
        throw reads.refuse("all headers", "Make those that it needs parameters of the method.");
    }

    @Override
    public List<String> getAllRequestHeaders(String name) {
        return reads.header(name);
    }

    @Override
    public boolean containsRequestHeader(CharSequence name) {
        return getRequestHeader(name) != null;
    }

    @Override
    public String getRequestPath() {
        return reads.path();
    }

    @Override
    public String getRequestMethod() {
        return reads.method();
    }

    @Override
    public String getRequestNormalisedPath() {
        return reads.path();
    }

    @Override
    public String getRequestAbsoluteUri() {
        return getRequestScheme() + "://" + NO_HOST + reads.path();
    }

    @Override
    public String getRequestScheme() {
        reads.noteHost();
        return "http";
    }

    @Override
    public String getRequestHostAndPort() {
        reads.noteHost();
        return NO_HOST;
    }

    @Override
    public @Nullable String getQueryParam(String name) {
        return first(reads.query(name));
    }

    @Override
    public Map<String, List<String>> getQueryParamsMap() {
        return reads.wholeQuery();
    }

    @Override
    public List<String> getAllQueryParams(String name) {
        return reads.query(name);
    }

    @Override
    public String query() {
        reads.noteHost();
        return "";
    }

    @Override
    public Collection<String> queryParamNames() {
        return reads.wholeQuery().keySet();
    }

    @Override
    public InputStream createInputStream(ByteBuffer existingData) {
        return createInputStream();
    }

    @Override
    public InputStream createInputStream() {
        throw reads.refuse("the request's body", "Remove @KeepWarm.");
    }

    @Override
    public ServerHttpResponse setReadListener(ReadCallback callback) {
        throw reads.refuse("the request's body", "Remove @KeepWarm.");
    }

    @Override
    public boolean isRequestEnded() {
        return true;
    }

    @Override
    public ServerHttpResponse pauseRequestInput() {
        return response;
    }

    @Override
    public ServerHttpResponse resumeRequestInput() {
        return response;
    }

    @Override
    public void closeConnection() {}

    @Override
    public boolean isOnIoThread() {
        return false;
    }

    /** Vert.x's objects can be injected, but each use of one ends the replay. */
    @Override
    public <T> @Nullable T unwrap(Class<T> type) {
        if (type != RoutingContext.class && type != HttpServerRequest.class && type != HttpServerResponse.class) {
            return null;
        }
        return type.cast(Proxy.newProxyInstance(
                type.getClassLoader(), new Class<?>[] {type}, (proxy, method, arguments) -> switch (method.getName()) {
                    case "hashCode" -> System.identityHashCode(proxy);
                    case "equals" -> proxy == arguments[0];
                    case "toString" -> "the " + type.getSimpleName() + " of a fill";
                    case "headers" -> headersForValidation(type);
                    case "request" -> requireNonNull(unwrap(HttpServerRequest.class));
                    case "response" -> requireNonNull(unwrap(HttpServerResponse.class));
                    default ->
                        throw type == HttpServerResponse.class
                                ? response.refuse(WRITES_ITSELF)
                                : reads.refuse(
                                        type.getSimpleName() + "." + method.getName() + "()",
                                        "Make what it needs a parameter of the method.");
                }));
    }

    /** Bean Validation lists all headers to find the language of its messages. Nobody else may list them. */
    private MultiMap headersForValidation(Class<?> type) {
        if (type == HttpServerResponse.class) {
            throw response.refuse(WRITES_ITSELF);
        }
        if (!StackWalker.getInstance()
                .walk(frames -> frames.anyMatch(
                        frame -> frame.getClassName().startsWith("io.quarkus.hibernate.validator.runtime.locale.")))) {
            throw reads.refuse(type.getSimpleName() + ".headers()", "Make what it needs a parameter of the method.");
        }
        return MultiMap.caseInsensitiveMultiMap()
                .add(HttpHeaders.ACCEPT_LANGUAGE, reads.header(HttpHeaders.ACCEPT_LANGUAGE));
    }
}
