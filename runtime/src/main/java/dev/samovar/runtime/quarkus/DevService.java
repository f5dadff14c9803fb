package dev.samovar.runtime.quarkus;

import dev.samovar.Samovar;
import dev.samovar.runtime.capture.Input;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.serve.RegisteredCache;
import dev.samovar.runtime.serve.WarmerImpl;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.feed.ChangeFeed;
import dev.samovar.runtime.support.Futures;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** What the Dev UI's page calls. It is a bean in dev mode only. */
public class DevService {
    private static final int MAX_VALUE = 20_000;
    private static final int MAX_KEYS = 20;

    private final Engine engine;
    private final Samovar samovar;
    private final DevStatistics statistics;

    DevService(Engine engine, Samovar samovar, DevStatistics statistics) {
        this.engine = engine;
        this.samovar = samovar;
        this.statistics = statistics;
    }

    public List<Map<String, Object>> definitions() {
        return engine.registry().all().stream().map(this::describe).toList();
    }

    /** Empty if the change feed is switched off. */
    public Map<String, Object> changeFeed() {
        ChangeFeed feed = engine.feed();
        return feed == null
                ? Map.of()
                : Map.of(
                        "state",
                        feed.trust().state().name().toLowerCase(Locale.ROOT),
                        "lagMs",
                        feed.trust().lag().toMillis(),
                        "problem",
                        feed.trust().problem(),
                        "advice",
                        feed.advice());
    }

    private Map<String, Object> describe(RegisteredCache registered) {
        CacheSpec spec = registered.spec();
        Map<String, Object> description = new HashMap<>(statistics.of(spec).snapshot());
        description.put("name", spec.name());
        description.put("origin", spec.origin());
        description.put("kind", spec.isKeptWarm() ? "warmer" : "cached");
        description.put(
                "alsoOn", spec.alsoOn().stream().map(Class::getSimpleName).toList());
        description.put(
                "inputs",
                registered.context().inputs.all().stream().map(Input::name).toList());
        description.put(
                "keys",
                registered.context().region.all().stream()
                        .limit(MAX_KEYS)
                        .map(entry -> Map.<String, Object>of(
                                "key", entry.key().toString(), "fresh", !entry.isMarked(), "reads", readSet(entry)))
                        .toList());
        description.put("bytes", engine.services().memory().usedBy(spec.name()));
        description.put("byteLimit", engine.services().memory().limit());
        return description;
    }

    /** Without the read by which it is cleared, which every value has. */
    private static List<String> readSet(Entry entry) {
        return Arrays.stream(entry.reads())
                .limit(entry.reads().length - 1L)
                .map(Read::toString)
                .toList();
    }

    /** @param action one of look, refill, evict and warm */
    public String act(String name, String action, String key) {
        try {
            WarmerImpl<Object, Object> handle = (WarmerImpl<Object, Object>) samovar.warmer(name);
            CacheSpec spec = engine.registry().named(name).spec();
            Object parsed = (spec.root() != null && !key.contains(","))
                            || spec.parameters().size() == 1
                    ? key
                    : key.isEmpty() ? List.of() : List.of(key.split(",", -1));
            switch (action) {
                case "refill" -> handle.refill(parsed);
                case "evict" -> handle.evict(parsed);
                case "warm" -> Futures.always(handle.warmAll(), () -> {});
                default -> {
                    return shown(handle.inspect(parsed));
                }
            }
            return "";
        } catch (RuntimeException e) {
            return String.valueOf(e.getMessage());
        }
    }

    private String shown(@Nullable Entry entry) {
        if (entry == null) {
            return "cold";
        }
        String value = entry.value() instanceof byte[] bytes ? bytes.length + " bytes" : String.valueOf(entry.value());
        return (entry.isFresh(engine.services().timers().nanos()) ? "fresh: " : "stale: ")
                + value.substring(0, Math.min(value.length(), MAX_VALUE))
                + readSet(entry).stream().map(read -> "\nread " + read).collect(Collectors.joining());
    }
}
