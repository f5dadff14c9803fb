package dev.samovar.runtime.capture;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** As {@link JavaHooks}, for OpenTelemetry's baggage. */
public final class BaggageHooks {
    private record AllBaggage() implements Input {
        @Override
        public String name() {
            return "the baggage";
        }

        @Override
        public @Nullable Object read() {
            Map<String, String> entries = new HashMap<>();
            io.opentelemetry.api.baggage.Baggage.current().forEach((key, entry) -> entries.put(key, entry.getValue()));
            return entries.isEmpty() ? null : entries;
        }
    }

    private BaggageHooks() {}

    public static void baggage(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill != null) {
            fill.saw(new AllBaggage());
        }
    }
}
