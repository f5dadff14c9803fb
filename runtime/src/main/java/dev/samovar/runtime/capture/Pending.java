package dev.samovar.runtime.capture;

import dev.samovar.Change;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.graph.Node;
import dev.samovar.runtime.graph.Tree;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What one transaction has done to one definition. */
final class Pending {
    private static final int MAX_REASONS = 20;

    /** A change in words, for the Dev UI. */
    record Reason(Node node, Object id, String text) {}

    /** The part that belongs to one tenant. */
    static final class Part {
        /** Rows to walk up from. */
        final Map<Node, Set<Object>> rows = new HashMap<>();
        /** Tuples of keys that have lost their root. */
        final Set<Object> gone = new HashSet<>();
        /** For each far end whose links were written, its near ends before that. */
        final Map<Node, Map<Object, List<Object>>> links = new HashMap<>();
        /** Rows that were reported as changed, and may have been deleted. */
        final Map<Node, Set<Object>> reported = new HashMap<>();

        final List<Change> forUser = new ArrayList<>();
        final List<Reason> reasons = new ArrayList<>();

        boolean needsQueries(Tree tree) {
            return !links.isEmpty()
                    || !reported.isEmpty()
                    || !forUser.isEmpty()
                    || rows.size() > (rows.containsKey(tree.top()) ? 1 : 0);
        }

        void explain(Node node, Object id, Supplier<String> text) {
            if (reasons.size() < MAX_REASONS && node.tree.dependent.probe().tracesMarks()) {
                reasons.add(new Reason(node, id, text.get()));
            }
        }
    }

    /** By tenant, which may be null. */
    final Map<@Nullable String, Part> parts = new HashMap<>();

    Probe.@Nullable Cause whole;
    boolean rootsGone;
    int held;

    void widen(Probe.Cause cause, boolean gone) {
        whole = whole == null ? cause : whole;
        rootsGone |= gone || parts.values().stream().anyMatch(part -> !part.gone.isEmpty() || !part.reported.isEmpty());
        parts.clear();
        held = 0;
    }
}
