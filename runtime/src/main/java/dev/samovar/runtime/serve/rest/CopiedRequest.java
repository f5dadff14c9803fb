package dev.samovar.runtime.serve.rest;

import io.netty.handler.codec.http.QueryStringDecoder;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Predicate;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.spi.ServerHttpRequest;
import org.jboss.resteasy.reactive.server.spi.ServerHttpResponse;
import org.jspecify.annotations.Nullable;

/** What a worker needs of a request to run it again. It holds only the headers that its method is known to read. */
final class CopiedRequest implements ServerHttpRequest {
    private final String method;
    private final String scheme;
    private final String authority;
    private final String path;
    private final @Nullable String query;
    private final List<Map.Entry<String, String>> headers = new ArrayList<>(2);

    /** Call it after the request filters, which may change the request. */
    CopiedRequest(ResteasyReactiveRequestContext live, Predicate<String> wanted) {
        this.method = live.getMethod();
        this.scheme = live.getScheme();
        this.authority = live.getAuthority();
        this.path = live.getPath();
        this.query = live.serverRequest().query();
        live.getHttpHeaders().getRequestHeaders().forEach((name, values) -> {
            if (wanted.test(name.toLowerCase(Locale.ROOT))) {
                values.forEach(value -> headers.add(Map.entry(name, value)));
            }
        });
    }

    /** The path and the query count twice, since the parameters hold them again. */
    long bytes() {
        return 400
                + 2L * (path.length() + (query == null ? 0 : query.length()))
                + headers.stream()
                        .mapToLong(header -> 120
                                + header.getKey().length()
                                + header.getValue().length())
                        .sum();
    }

    private static @Nullable String first(List<String> values) {
        return values.isEmpty() ? null : values.get(0);
    }

    @Override
    public @Nullable String getRequestHeader(CharSequence name) {
        return first(getAllRequestHeaders(name.toString()));
    }

    @Override
    public Iterable<Map.Entry<String, String>> getAllRequestHeaders() {
        return headers;
    }

    @Override
    public List<String> getAllRequestHeaders(String name) {
        return headers.stream()
                .filter(header -> header.getKey().equalsIgnoreCase(name))
                .map(Map.Entry::getValue)
                .toList();
    }

    @Override
    public boolean containsRequestHeader(CharSequence name) {
        return getRequestHeader(name) != null;
    }

    @Override
    public String getRequestPath() {
        return path;
    }

    @Override
    public String getRequestMethod() {
        return method;
    }

    @Override
    public String getRequestNormalisedPath() {
        return path;
    }

    @Override
    public String getRequestAbsoluteUri() {
        return scheme + "://" + authority + path + (query == null ? "" : "?" + query);
    }

    @Override
    public String getRequestScheme() {
        return scheme;
    }

    @Override
    public String getRequestHostAndPort() {
        return authority;
    }

    @Override
    public @Nullable String getQueryParam(String name) {
        return first(getAllQueryParams(name));
    }

    @Override
    public Map<String, List<String>> getQueryParamsMap() {
        return query == null ? Map.of() : new QueryStringDecoder(query, false).parameters();
    }

    @Override
    public List<String> getAllQueryParams(String name) {
        return getQueryParamsMap().getOrDefault(name, List.of());
    }

    @Override
    public @Nullable String query() {
        return query;
    }

    @Override
    public Collection<String> queryParamNames() {
        return getQueryParamsMap().keySet();
    }

    @Override
    public InputStream createInputStream(ByteBuffer existingData) {
        return createInputStream();
    }

    @Override
    public InputStream createInputStream() {
        return InputStream.nullInputStream();
    }

    @Override
    public ServerHttpResponse setReadListener(ReadCallback callback) {
        throw noBody();
    }

    @Override
    public ServerHttpResponse pauseRequestInput() {
        throw noBody();
    }

    @Override
    public ServerHttpResponse resumeRequestInput() {
        throw noBody();
    }

    private static RuntimeException noBody() {
        return new IllegalStateException("A refill's request has no body");
    }

    @Override
    public boolean isRequestEnded() {
        return true;
    }

    @Override
    public void closeConnection() {}

    @Override
    public boolean isOnIoThread() {
        return false;
    }

    @Override
    public <T> @Nullable T unwrap(Class<T> type) {
        return null;
    }
}
