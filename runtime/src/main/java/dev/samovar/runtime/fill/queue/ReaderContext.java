package dev.samovar.runtime.fill.queue;

import dev.samovar.runtime.support.Tracing;
import java.util.Map;
import org.jboss.logging.MDC;
import org.jspecify.annotations.Nullable;

/** What a fill takes over from the read that caused it. */
public record ReaderContext(
        boolean inTransaction,
        Map<String, Object> logContext,
        @Nullable Object trace) {
    public static ReaderContext capture(boolean inTransaction, Tracing tracing) {
        return new ReaderContext(inTransaction, MDC.getMap(), tracing.current());
    }

    /** Gives this thread's log lines the reader's MDC, until the result is run. */
    public Runnable enterLogContext() {
        Map<String, Object> before = MDC.getMap();
        logContext.forEach(MDC::put);
        return () -> {
            MDC.clear();
            before.forEach(MDC::put);
        };
    }
}
