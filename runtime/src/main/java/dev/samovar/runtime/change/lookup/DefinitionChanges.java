package dev.samovar.runtime.change.lookup;

import dev.samovar.Change;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What one change set means for one definition: either the rows to walk up from, or a whole mark. */
public final class DefinitionChanges {
    private static final int MAX_REASONS = 20;

    /** A change in words, for the Dev UI. */
    public record Reason(DependencyNode node, Object id, String text) {}

    /**
     * The changes of one tenant.
     *
     * @param rows the rows to walk up from
     * @param gone the tuples of keys that have lost their root
     * @param links for each far end whose links were written, its near ends before the write
     * @param maybeDeleted rows of which it isn't known whether they still exist
     * @param forUser what {@code alsoOnKeys} is to be given
     */
    public record OfTenant(
            Map<DependencyNode, Set<Object>> rows,
            Set<Object> gone,
            Map<DependencyNode, Map<Object, List<Object>>> links,
            Map<DependencyNode, Set<Object>> maybeDeleted,
            List<Change> forUser,
            List<Reason> reasons) {
        public OfTenant() {
            this(
                    new HashMap<>(),
                    new HashSet<>(),
                    new HashMap<>(),
                    new HashMap<>(),
                    new ArrayList<>(),
                    new ArrayList<>());
        }

        /** Whether finding the keys takes a query. It doesn't if only rows of the top node have changed. */
        public boolean needsQueries(DependencyTree tree) {
            return !links.isEmpty()
                    || !maybeDeleted.isEmpty()
                    || !forUser.isEmpty()
                    || rows.size() > (rows.containsKey(tree.top()) ? 1 : 0);
        }

        /** Whether it holds nothing but changed rows, so that it can share a walk. */
        public boolean isOnlyRows() {
            return gone.isEmpty() && links.isEmpty() && maybeDeleted.isEmpty() && forUser.isEmpty();
        }

        public int rowCount() {
            return rows.values().stream().mapToInt(Set::size).sum();
        }

        public void addRowsOf(OfTenant other) {
            other.rows.forEach((node, ids) ->
                    rows.computeIfAbsent(node, absent -> new HashSet<>()).addAll(ids));
        }

        void explain(DependencyNode node, Object id, Supplier<String> text) {
            if (reasons.size() < MAX_REASONS) {
                reasons.add(new Reason(node, id, text.get()));
            }
        }
    }

    final Map<@Nullable String, OfTenant> byTenant = new HashMap<>();

    @Nullable
    WholeMarkCause whole;

    boolean rootsGone;
    int rowCount;

    /** The key is null where there are no tenants. */
    public Map<@Nullable String, OfTenant> byTenant() {
        return byTenant;
    }

    /** Why the whole definition is to be marked, or null if it isn't. */
    public @Nullable WholeMarkCause wholeMarkCause() {
        return whole;
    }

    /** Whether a whole mark must also drop the values, because roots may have been deleted. */
    public boolean rootsGone() {
        return rootsGone;
    }

    void widen(WholeMarkCause cause, boolean gone) {
        whole = whole == null ? cause : whole;
        rootsGone |= gone
                || byTenant.values().stream().anyMatch(part -> !part.gone.isEmpty() || !part.maybeDeleted.isEmpty());
        byTenant.clear();
        rowCount = 0;
    }
}
