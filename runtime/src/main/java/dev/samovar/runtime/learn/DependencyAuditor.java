package dev.samovar.runtime.learn;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.config.AuditMode;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.reads.MappedTable;
import dev.samovar.runtime.reads.QueryPlan;
import dev.samovar.runtime.reads.Schema;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Reports what a fill read that its declarations don't cover. It exists only where it is switched on. */
final class DependencyAuditor {
    private static final Logger LOG = Logger.getLogger(DependencyAuditor.class);

    private final DependencyTree declared;
    private final CacheSpec spec;
    private final IgnoreRules ignored;
    private final boolean throwing;
    private final Set<String> reported = ConcurrentHashMap.newKeySet();

    private DependencyAuditor(DependencyTree declared, IgnoreRules ignored, boolean throwing) {
        this.declared = declared;
        this.spec = declared.spec();
        this.ignored = ignored;
        this.throwing = throwing;
    }

    /** A warmer that learns is right whatever it declares, so it is audited only to fail, and only if it declares something. */
    static @Nullable DependencyAuditor of(DependencyTree declared, IgnoreRules ignored, AuditMode mode) {
        CacheSpec spec = declared.spec();
        WarmerSpec root = spec.root();
        boolean declares =
                !spec.alsoOn().isEmpty() || (root != null && !root.deps().isEmpty());
        boolean throwing = mode == AuditMode.FAIL && spec.isKeptWarm() && (declares || !spec.learns());
        return throwing || (mode != AuditMode.OFF && !spec.learns())
                ? new DependencyAuditor(declared, ignored, throwing)
                : null;
    }

    /** @param facts those that the declarations don't cover, each with its query */
    void check(Map<Fact, QueryPlan> facts) {
        Map<String, String> paths = new TreeMap<>();
        Set<String> certain = new TreeSet<>();
        Set<String> possible = new TreeSet<>();
        facts.forEach((fact, query) -> {
            if (fact instanceof Fact.OnPath on) {
                addPath(on, query, paths, certain, possible);
            } else if (fact instanceof Fact.OnTable on) {
                (declared.tables().contains(on.table()) ? possible : certain).add(table(on.table(), query));
            } else if (fact instanceof Fact.OnEverything) {
                possible.add("its fill may read any table, because " + query.unknown()
                        + ". Make sure that alsoOn names them. The query: " + query.description());
            }
        });
        paths.forEach((path, start) -> {
            if (paths.keySet().stream().noneMatch(other -> other.startsWith(path + "."))) {
                certain.add("its fill read " + path + ", which no path covers. Add \"" + path + "\" to deps, or \""
                        + start + "\" to ignore if it is only fetched eagerly.");
            }
        });
        Stream.concat(certain.stream(), spec.learns() ? Stream.empty() : possible.stream())
                .filter(finding -> reported.size() < 1000 && reported.add(finding))
                .forEach(finding -> {
                    declared.target().listener().audited(finding);
                    LOG.warn(spec.message(finding));
                });
        if (throwing && !certain.isEmpty()) {
            throw spec.fault(String.join(" ", certain));
        }
    }

    private void addPath(
            Fact.OnPath fact, QueryPlan query, Map<String, String> paths, Set<String> certain, Set<String> possible) {
        List<RowPath.Step> links = RowPath.links(fact.path().steps());
        DependencyNode node = new LearnedTree(
                        declared, ignored, query.schema(), fact.path().start())
                .node(fact.path().steps());
        if (declared.nodes().stream()
                        .anyMatch(
                                each -> RowPath.links(IgnoreRules.stepsTo(each)).equals(links))
                || (node != null && leadsBack(node, query.schema()))) {
            return;
        }
        if (node == null || node.path().contains("{")) {
            (declared.tables().contains(fact.table()) ? possible : certain).add(table(fact.table(), query));
            return;
        }
        DependencyNode first = node;
        while (!declared.nodes().contains(first.parent())) {
            first = requireNonNull(first.parent());
        }
        paths.put(node.path(), first.path());
    }

    /** Whether the last step only returns along a one-to-one association, as an eager inverse side does. */
    private static boolean leadsBack(DependencyNode node, Schema schema) {
        DependencyNode parent = node.parent();
        JoinStep back = node.link();
        if (parent == null || back == null || parent.link() == null || parent.entity() == null) {
            return false;
        }
        Schema.Association association = schema.association(parent.entity(), back);
        return association != null
                && association.toOne()
                && back.table().equals(parent.link().table())
                && back.near().equals(parent.link().far())
                && back.far().equals(parent.link().near());
    }

    private String table(String name, QueryPlan query) {
        MappedTable table = query.schema().table(name);
        MappedEntity entity = table == null
                ? null
                : table.entity() != null ? table.entity() : table.id().target();
        return "its fill read the table " + name
                + (declared.tables().contains(name)
                        ? " by a query that may find other rows than its paths do. "
                        : ", which no declaration covers. ")
                + (entity == null
                        ? "No entity is mapped to it, so only @KeepWarm with learning can watch it."
                        : "Add " + entity + ".class to alsoOn.");
    }
}
