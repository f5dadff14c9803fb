package dev.samovar.runtime.change.mark;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.change.lookup.DefinitionChanges;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.RootKeyResolver;
import dev.samovar.runtime.graph.RowQueries;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Finds the keys that committed changes affect: by the walk, and by the user's {@code alsoOnKeys}. */
final class KeyFinder {
    private static final Logger LOG = Logger.getLogger(KeyFinder.class);

    /** One tenant's changes to one definition. It is compared by identity. */
    record Task(DependencyTree tree, @Nullable String tenant, DefinitionChanges.OfTenant part) {
        @Override
        public boolean equals(@Nullable Object other) {
            return this == other;
        }

        @Override
        public int hashCode() {
            return System.identityHashCode(this);
        }
    }

    /** @param whole set if the keys couldn't be found */
    record Found(
            Set<Object> changed, Set<Object> gone, @Nullable WholeMarkCause whole) {}

    private final ChangeLimits limits;

    KeyFinder(ChangeLimits limits) {
        this.limits = limits;
    }

    /** For a task in which only rows of the top node have changed. */
    Found withoutQueries(Task task) {
        return found(task, task.part().rows().getOrDefault(task.tree().top(), Set.of()), Set.of(), null);
    }

    Map<Task, Found> find(Database database, @Nullable String tenant, List<Task> tasks) {
        // The user's function takes a connection of its own, so it runs before the walk holds one.
        Map<Task, Optional<Set<Object>>> byUser = new HashMap<>();
        tasks.forEach(task -> byUser.put(
                task,
                task.part().forUser().isEmpty()
                        ? Optional.of(Set.of())
                        : task.tree()
                                .target()
                                .keysFor(task.tenant(), task.part().forUser())));
        return database.withConnection(tenant, rows -> {
            RootKeyResolver walk = new RootKeyResolver(rows, Math.max(limits.maxChanges(), limits.maxRoots()));
            Map<Task, Found> found = new HashMap<>();
            byUser.forEach((task, keys) -> {
                WholeMarkCause obstacle = keys.isEmpty()
                        ? WholeMarkCause.ALSO_ON
                        : canFollow(task, database, rows) ? null : WholeMarkCause.MAPPING;
                found.put(task, obstacle != null ? widened(obstacle) : find(task, walk, keys.get()));
            });
            return found;
        });
    }

    /** A key that is compared loosely may be cached in any spelling. Row-level security may hide links from the walk. */
    private static boolean canFollow(Task task, Database database, RowQueries rows) {
        DependencyTree tree = task.tree();
        return tree.keyColumns().entrySet().stream().allMatch(key -> rows.comparesExactly(key.getKey(), key.getValue()))
                && (!task.part().needsQueries(tree)
                        || tree.nodes().stream()
                                .flatMap(node -> Stream.concat(
                                        Stream.ofNullable(node.link()).map(JoinStep::table),
                                        task.part().maybeDeleted().containsKey(node)
                                                ? node.tables().keySet().stream()
                                                : Stream.empty()))
                                .noneMatch(table -> database.facts().hidesRows(table, rows::connection)));
    }

    private Found find(Task task, RootKeyResolver walk, Set<Object> byUser) {
        DefinitionChanges.OfTenant part = task.part();
        Map<DependencyNode, Set<Object>> rows = new HashMap<>();
        part.rows().forEach((node, ids) -> rows.put(node, new HashSet<>(ids)));
        for (Map.Entry<DependencyNode, Map<Object, List<Object>>> links :
                part.links().entrySet()) {
            Set<Object> ends = walk.relinked(requireNonNull(links.getKey().link()), links.getValue());
            if (ends == null) {
                return widened(WholeMarkCause.OVERLOAD);
            }
            rows.computeIfAbsent(links.getKey().parent(), absent -> new HashSet<>())
                    .addAll(ends);
        }
        Set<Object> deleted = new HashSet<>();
        for (Map.Entry<DependencyNode, Set<Object>> reported :
                part.maybeDeleted().entrySet()) {
            Set<Object> missing = walk.missing(requireNonNull(reported.getKey().entity()), reported.getValue());
            if (reported.getKey().parent() == null) {
                deleted.addAll(missing);
            } else if (!missing.isEmpty()) {
                // Its links went with it.
                return widened(WholeMarkCause.CHANGED);
            }
        }
        Set<Object> reached = walk.up(task.tree(), rows);
        if (reached == null) {
            return widened(WholeMarkCause.OVERLOAD);
        }
        Found found = found(task, reached, deleted, walk);
        found.changed().addAll(byUser);
        return found;
    }

    static Found widened(WholeMarkCause cause) {
        return new Found(new HashSet<>(), Set.of(), cause);
    }

    private Found found(Task task, Set<Object> reached, Set<Object> deleted, @Nullable RootKeyResolver walk) {
        DependencyTree tree = task.tree();
        try {
            Set<Object> changed = tree.keys(reached);
            Set<Object> gone = tree.keys(task.part().gone());
            deleted.forEach(tuple -> gone.add(tree.key(tuple)));
            if (tree.target().listener().tracesMarks()) {
                explain(task, changed, gone, walk);
            }
            return new Found(changed, gone, null);
        } catch (RuntimeException e) {
            LOG.debug(tree.spec().message("a root's key could not be read"), e);
            return widened(WholeMarkCause.WALK_FAILED);
        }
    }

    /** Walks again from each change alone, to tell which one reached which key. */
    private static void explain(Task task, Set<Object> changed, Set<Object> gone, @Nullable RootKeyResolver walk) {
        DependencyTree tree = task.tree();
        Map<Object, String> reasons = new LinkedHashMap<>();
        for (DefinitionChanges.Reason reason : task.part().reasons()) {
            Set<Object> tuples =
                    walk == null ? Set.of(reason.id()) : walk.up(tree, Map.of(reason.node(), Set.of(reason.id())));
            String text = reason.text()
                    + (reason.node().path().isEmpty() || reason.text().contains("→")
                            ? ""
                            : " → " + reason.node().path());
            Objects.requireNonNullElse(tuples, Set.of()).forEach(tuple -> reasons.putIfAbsent(tree.key(tuple), text));
        }
        changed.forEach(key -> reasons.putIfAbsent(key, "a link or one of many changes"));
        gone.forEach(key -> reasons.put(key, "evicted: its root or key is gone"));
        reasons.forEach(tree.target().listener()::marked);
    }
}
