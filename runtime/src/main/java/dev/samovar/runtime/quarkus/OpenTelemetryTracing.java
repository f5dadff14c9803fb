package dev.samovar.runtime.quarkus;

import dev.samovar.runtime.support.Tracing;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanBuilder;
import io.opentelemetry.api.trace.StatusCode;
import io.opentelemetry.context.Context;
import io.opentelemetry.context.Scope;
import io.quarkus.arc.impl.LazyValue;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Singleton;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Gives each fill a span: a child of its reader's, or else the root of a trace that is linked to its commit's. */
@Singleton
@SuppressWarnings("MustBeClosedChecker") // The caller closes each scope through the span that it is given.
public class OpenTelemetryTracing implements Tracing {
    private final LazyValue<Optional<io.opentelemetry.api.trace.Tracer>> tracer;

    OpenTelemetryTracing(Instance<io.opentelemetry.api.OpenTelemetry> telemetry) {
        this.tracer = new LazyValue<>(() ->
                telemetry.isResolvable() ? Optional.of(telemetry.get().getTracer("dev.samovar")) : Optional.empty());
    }

    @Override
    public Object current() {
        return Context.current();
    }

    @Override
    public Span resume(@Nullable Object trace) {
        return trace instanceof Context context ? context.makeCurrent()::close : Span.NONE;
    }

    @Override
    public Span fill(String name, @Nullable Object reader, @Nullable Object commit) {
        if (tracer.get().isEmpty()) {
            return Span.NONE;
        }
        Context parent = reader instanceof Context context ? context : Context.root();
        SpanBuilder builder = tracer.get()
                .get()
                .spanBuilder((reader == null ? "refill " : "fill ") + name)
                .setParent(parent)
                .setAttribute("samovar.name", name);
        if (commit instanceof Context cause) {
            builder.addLink(io.opentelemetry.api.trace.Span.fromContext(cause).getSpanContext());
        }
        io.opentelemetry.api.trace.Span span = builder.startSpan();
        Scope scope = parent.with(span).makeCurrent();
        return new Span() {
            @Override
            public void failed(Throwable failure) {
                span.recordException(failure).setStatus(StatusCode.ERROR);
            }

            @Override
            public void close() {
                scope.close();
                span.end();
            }
        };
    }
}
