package dev.samovar.runtime.learn;

import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.reads.QueryPlan;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What every node watches for one definition at one moment: its declarations, and the facts that its fills have published. */
final class Watched {
    /** Changes when the store has lost the facts. It is 0 until the store has been reached. */
    final long incarnation;

    final Set<Fact> facts;
    /** Where the first learned path starts. All that are followed start there. */
    final RowPath.@Nullable Start start;

    private final DependencyTree declared;
    private final IgnoreRules ignored;
    private final Map<List<RowPath.Step>, DependencyNode> declaredPaths = new HashMap<>();
    private final Set<List<RowPath.Step>> learnedPaths = new HashSet<>();

    Watched(DependencyTree declared, IgnoreRules ignored, long incarnation, List<Fact> facts) {
        this.declared = declared;
        this.ignored = ignored;
        this.incarnation = incarnation;
        this.facts = new LinkedHashSet<>(facts);
        this.start = startOf(facts);
        declared.nodes().forEach(node -> declaredPaths.put(IgnoreRules.stepsTo(node), node));
        pathsOf(facts).forEach(path -> learnedPaths.add(path.steps()));
    }

    private static Stream<RowPath> pathsOf(List<Fact> facts) {
        return facts.stream().filter(Fact.OnPath.class::isInstance).map(fact -> ((Fact.OnPath) fact).path());
    }

    static RowPath.@Nullable Start startOf(List<Fact> facts) {
        return pathsOf(facts).map(RowPath::start).findFirst().orElse(null);
    }

    int pathCount() {
        return learnedPaths.size();
    }

    boolean hasPath(RowPath path) {
        return learnedPaths.contains(path.steps()) || declaredPaths.containsKey(path.steps());
    }

    boolean covers(Fact fact) {
        return facts.contains(fact) || isDeclared(fact) || isImplied(fact, facts);
    }

    /** Whether a wider fact among the others makes this one needless. */
    boolean isImplied(Fact fact, Set<Fact> others) {
        if (fact instanceof Fact.OnCache || fact instanceof Fact.OnEverything) {
            return false;
        }
        if (others.contains(new Fact.OnEverything())) {
            return true;
        }
        Fact.OnTable wide = fact instanceof Fact.OnPath on ? on.widened() : (Fact.OnTable) fact;
        String table = wide.table();
        String column = wide.column();
        if (fact instanceof Fact.OnPath on
                && (others.contains(wide)
                        || isAmongAll(
                                column,
                                ignored.loaded(on.path(), table).contains(table, column),
                                all -> others.contains(new Fact.OnPath(on.path(), table, all))))) {
            return true;
        }
        boolean loadedImplies = ignored.loaded(table).contains(table, column);
        return isAmongAll(column, loadedImplies, all -> others.contains(new Fact.OnTable(table, all)));
    }

    private static boolean isAmongAll(String column, boolean isLoaded, Predicate<String> has) {
        return !column.equals(QueryPlan.EVERY)
                && (has.test(QueryPlan.EVERY)
                        || (!column.equals(QueryPlan.LOADED) && isLoaded && has.test(QueryPlan.LOADED)));
    }

    boolean isDeclared(Fact fact) {
        if (fact instanceof Fact.OnTable on) {
            return declared.needsMoreThanPaths(on.table());
        }
        if (!(fact instanceof Fact.OnPath on)) {
            return false;
        }
        DependencyNode node = declaredPaths.get(on.path().steps());
        return declared.needsMoreThanPaths(on.table())
                || (node != null
                        && (on.column().equals(QueryPlan.EVERY)
                                ? declared.columns(node).isAll()
                                : declared.columns(node).contains(on.table(), on.column())));
    }
}
