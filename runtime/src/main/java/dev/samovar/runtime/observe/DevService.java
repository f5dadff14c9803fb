package dev.samovar.runtime.observe;

import dev.samovar.Samovar;
import dev.samovar.runtime.bootstrap.Engine;
import dev.samovar.runtime.bootstrap.RegisteredCache;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.read.WarmerImpl;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.support.Futures;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** What the Dev UI's page calls. It is a bean in dev mode only. */
public class DevService {
    private static final int MAX_VALUE = 20_000;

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

    private Map<String, Object> describe(RegisteredCache registered) {
        CacheSpec spec = registered.spec();
        Map<String, Object> description = new HashMap<>(statistics.of(spec).snapshot());
        description.put("name", spec.name());
        description.put("origin", spec.origin());
        description.put("kind", spec.isKeptWarm() ? "warmer" : "cached");
        description.put(
                "alsoOn", spec.alsoOn().stream().map(Class::getSimpleName).toList());
        DependencyTree tree = registered.declared();
        description.put(
                "nodes",
                tree == null
                        ? List.of()
                        : tree.nodes().stream()
                                .filter(node -> node.entity() != null || node.parent() != null)
                                .map(node -> Map.of(
                                        "path", node.path(),
                                        "parent",
                                                node.isRoot() || node.parent() == null
                                                        ? "-"
                                                        : node.parent().path(),
                                        "entity",
                                                node.entity() == null
                                                        ? "values"
                                                        : node.entity().toString()))
                                .toList());
        return description;
    }

    /** @param action one of look, refill, evict and warm */
    public String act(String name, String action, String key) {
        try {
            WarmerImpl<Object, Object> handle = (WarmerImpl<Object, Object>) samovar.warmer(name);
            CacheSpec spec = handle.spec();
            Object parsed = spec instanceof WarmerSpec || spec.parameters().size() == 1
                    ? key
                    : key.isEmpty() ? List.of() : List.of(key.split(",", -1));
            switch (action) {
                case "refill" -> handle.refill(parsed);
                case "evict" -> handle.evict(parsed);
                case "warm" -> Futures.always(handle.warmAll(), () -> {});
                default -> {
                    return shown(Futures.await(handle.inspect(parsed)));
                }
            }
            return "";
        } catch (RuntimeException e) {
            return String.valueOf(e.getMessage());
        }
    }

    private static String shown(LookupResult look) {
        Entry entry = look.entry();
        if (entry == null) {
            return "cold";
        }
        String value = entry.value() instanceof byte[] bytes ? bytes.length + " bytes" : String.valueOf(entry.value());
        return (look.fresh() ? "fresh: " : "stale: ") + value.substring(0, Math.min(value.length(), MAX_VALUE));
    }
}
