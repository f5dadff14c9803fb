package dev.samovar.runtime.serve.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.samovar.runtime.serve.Responses;
import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.spi.ServerHttpResponse;
import org.jspecify.annotations.Nullable;

/** Collects in memory what would be sent. */
final class CollectedResponse implements ServerHttpResponse {
    private final RenderContext context;
    private final Map<String, List<String>> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    private final ByteArrayOutputStream body = new ByteArrayOutputStream();
    private int status = 200;
    private boolean ended;
    private @Nullable Consumer<ResteasyReactiveRequestContext> beforeEnd;

    CollectedResponse(RenderContext context) {
        this.context = context;
    }

    int status() {
        return status;
    }

    Map<String, List<String>> headers() {
        return headers;
    }

    byte[] body() {
        return body.toByteArray();
    }

    @Override
    public ServerHttpResponse setStatusCode(int code) {
        status = code;
        return this;
    }

    @Override
    public ServerHttpResponse end() {
        if (!ended && beforeEnd != null) {
            beforeEnd.accept(context);
        }
        ended = true;
        return this;
    }

    @Override
    public ServerHttpResponse end(byte[] data) {
        body.writeBytes(data);
        return end();
    }

    @Override
    public ServerHttpResponse end(String data) {
        return end(data.getBytes(UTF_8));
    }

    @Override
    public boolean headWritten() {
        return ended;
    }

    @Override
    public boolean closed() {
        return ended;
    }

    @Override
    public ServerHttpResponse addResponseHeader(CharSequence name, CharSequence value) {
        headers.computeIfAbsent(name.toString(), absent -> new ArrayList<>()).add(value.toString());
        return this;
    }

    @Override
    public ServerHttpResponse setResponseHeader(CharSequence name, @Nullable CharSequence value) {
        return setResponseHeader(name, value == null ? List.of() : List.of(value));
    }

    @Override
    public ServerHttpResponse setResponseHeader(CharSequence name, Iterable<CharSequence> values) {
        removeResponseHeader(name.toString());
        values.forEach(value -> addResponseHeader(name, value));
        return this;
    }

    @Override
    public Iterable<Map.Entry<String, String>> getAllResponseHeaders() {
        return headers.entrySet().stream()
                .flatMap(header -> header.getValue().stream().map(value -> Map.entry(header.getKey(), value)))
                .toList();
    }

    @Override
    public @Nullable String getResponseHeader(String name) {
        List<String> values = headers.get(name);
        return values == null ? null : values.get(0);
    }

    @Override
    public void removeResponseHeader(String name) {
        headers.remove(name);
    }

    @Override
    public OutputStream createResponseOutputStream() {
        return new OutputStream() {
            @Override
            public void write(int next) {
                body.write(next);
            }

            @Override
            public void write(byte[] bytes, int offset, int length) {
                body.write(bytes, offset, length);
            }

            @Override
            public void close() {
                end();
            }
        };
    }

    @Override
    public void setPreCommitListener(@Nullable Consumer<ResteasyReactiveRequestContext> task) {
        beforeEnd = task;
    }

    @Override
    public ServerHttpResponse setChunked(boolean chunked) {
        return this;
    }

    @Override
    public ServerHttpResponse write(byte[] data, Consumer<Throwable> done) {
        throw context.refuse(Responses.STREAM);
    }

    @Override
    public CompletionStage<Void> write(byte[] data) {
        throw context.refuse(Responses.STREAM);
    }

    @Override
    public ServerHttpResponse sendFile(String path, long offset, long length) {
        throw context.refuse(Responses.STREAM);
    }

    @Override
    public ServerHttpResponse addCloseHandler(Runnable onClose) {
        return this;
    }

    @Override
    public boolean isWriteQueueFull() {
        return false;
    }

    @Override
    public ServerHttpResponse addDrainHandler(Runnable onDrain) {
        return this;
    }

    @Override
    public void reset() {
        body.reset();
    }
}
