package dev.samovar.runtime.observe;

import dev.samovar.runtime.cdi.Engine;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.graph.Tree;
import dev.samovar.runtime.read.Handle;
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
    private final DevProbes probes;

    DevService(Engine engine, DevProbes probes) {
        this.engine = engine;
        this.probes = probes;
    }

    public List<Map<String, Object>> definitions() {
        return engine.registered().stream().map(this::describe).toList();
    }

    private Map<String, Object> describe(Engine.Registered registered) {
        Spec spec = registered.spec();
        Map<String, Object> description = new HashMap<>(probes.of(spec).snapshot());
        description.put("name", spec.name);
        description.put("origin", spec.origin);
        description.put("kind", spec.isWarmer() ? "warmer" : "cached");
        description.put("alsoOn", spec.alsoOn.stream().map(Class::getSimpleName).toList());
        Tree tree = registered.tree();
        description.put(
                "nodes",
                tree == null
                        ? List.of()
                        : tree.nodes.stream()
                                .filter(node -> node.entity != null || node.parent != null)
                                .map(node -> Map.of(
                                        "path", node.path,
                                        "parent", node.isRoot() || node.parent == null ? "-" : node.parent.path,
                                        "entity",
                                                node.entity == null
                                                        ? "values"
                                                        : node.entity
                                                                .getMappedClass()
                                                                .getSimpleName()))
                                .toList());
        return description;
    }

    /** @param action one of look, refill, evict and warm */
    public String act(String name, String action, String key) {
        try {
            Handle<Object, Object> handle = (Handle<Object, Object>) engine.warmer(name);
            Spec spec = handle.filler().spec;
            Object parsed = spec.isWarmer() || spec.parameters.size() == 1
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
