package dev.samovar.runtime.support;

import org.jspecify.annotations.Nullable;

/** Carries traces to the threads that fill. It is a bean where OpenTelemetry is present. */
public interface Tracing {
    Tracing NONE = new Tracing() {};

    /** A piece of work on the current thread. */
    interface Span extends AutoCloseable {
        Span NONE = () -> {};

        default void failed(Throwable failure) {}

        @Override
        void close();
    }

    /** The current thread's trace, or null. */
    default @Nullable Object current() {
        return null;
    }

    /** Makes a trace the current one, with no span of its own. */
    default Span resume(@Nullable Object trace) {
        return Span.NONE;
    }

    /**
     * @param reader the trace of the read that waits for the fill
     * @param commit the trace of the commit that marked its key
     */
    default Span fill(String name, @Nullable Object reader, @Nullable Object commit) {
        return Span.NONE;
    }
}
