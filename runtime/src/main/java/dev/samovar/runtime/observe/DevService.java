package dev.samovar.runtime.observe;

import static java.util.Objects.requireNonNull;

import dev.samovar.Samovar;
import dev.samovar.runtime.bootstrap.Engine;
import dev.samovar.runtime.bootstrap.RegisteredCache;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.feed.ChangeFeed;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.learn.Learner;
import dev.samovar.runtime.read.WarmerImpl;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.support.Futures;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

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
        DependencyTree declared = registered.declared();
        Learner learner = registered.learner();
        DependencyTree tree = learner == null ? declared : learner.tree();
        description.put("learns", spec.learns());
        description.put("bytes", engine.memory().usedBy(spec.name()));
        description.put("byteLimit", engine.memory().limit());
        description.put("nodes", tree == null ? List.of() : nodes(tree, requireNonNull(declared)));
        description.put("tables", learner == null ? List.of() : tables(learner));
        return description;
    }

    private static List<Map<String, Object>> nodes(DependencyTree tree, DependencyTree declared) {
        return tree.nodes().stream()
                .filter(node -> node.entity() != null
                        || node.parent() != null
                        || tree.spec().root() == null)
                .map(node -> Map.<String, Object>of(
                        "path",
                        node.path(),
                        "parent",
                        node.isRoot() || node.parent() == null
                                ? "-"
                                : node.parent().path(),
                        "entity",
                        node.entity() == null
                                ? (node.parent() == null ? "argument" : "values")
                                : node.entity().toString(),
                        "learned",
                        !declared.nodes().contains(node)))
                .toList();
    }

    /** The tables that fills were seen to read, each with what a change to it marks. */
    private static List<Map<String, Object>> tables(Learner learner) {
        DependencyTree.Queried queried = learner.tree().queried();
        Map<String, String> queries = learner.queries();
        Set<String> names = new TreeSet<>(queries.keySet());
        names.addAll(queried.tables().keySet());
        return names.stream()
                .map(table -> Map.<String, Object>of(
                        "table",
                        table.isEmpty() ? "any table" : table,
                        "whole",
                        table.isEmpty() || queried.tables().containsKey(table),
                        "query",
                        queries.getOrDefault(table, "")))
                .toList();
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
