package dev.samovar.runtime.graph;

import dev.samovar.runtime.definition.Dependent;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.RootKeys;
import dev.samovar.runtime.definition.Spec;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** All that one definition depends on. {@link TreeCompiler} fills it in, and after that it doesn't change. */
public final class Tree {
    public final Dependent dependent;
    /** The root's unit, or null for a cached method. */
    public final @Nullable Unit unit;
    /** Each parent comes before its children. The first node's rows are the keys. */
    public final List<Node> nodes = new ArrayList<>();
    /** Tables whose changes can't be traced to roots. */
    public final Map<String, Probe.Cause> widening = new HashMap<>();
    /** The entities whose changes go to the user's function. */
    public final List<EntityPersister> mappedByUser = new ArrayList<>();
    /** The tables of {@link #mappedByUser}. */
    public final Set<String> userTables = new HashSet<>();

    /** Every table that matters, those above included. */
    public final Set<String> tables = new HashSet<>();

    final Set<String> rootTables = new HashSet<>();
    Function<Object, Object> toKey = Function.identity();

    /** The class of keys that need no conversion, if there is one. */
    private final @Nullable Class<?> exactKeyClass;

    Tree(Dependent dependent, @Nullable Unit unit) {
        this.dependent = dependent;
        this.unit = unit;
        this.exactKeyClass = unit == null ? null : RootKeys.exactClass(dependent.spec());
    }

    public Spec spec() {
        return dependent.spec();
    }

    public Node top() {
        return nodes.get(0);
    }

    /** The key for a tuple of the {@link #top} node. */
    public Object key(Object tuple) {
        Object key = toKey.apply(tuple);
        return key.getClass() == exactKeyClass ? key : RootKeys.of(spec(), key);
    }

    public Set<Object> keys(Set<Object> tuples) {
        Set<Object> keys = new HashSet<>();
        for (Object tuple : tuples) {
            keys.add(key(tuple));
        }
        return keys;
    }

    /** Whether rows of the table matter in a way that the paths don't explain. */
    public boolean needsMoreThanPaths(String table) {
        return widening.containsKey(table) || userTables.contains(table);
    }

    /** Whether deleting from the table, or changing a key in it, can take a root away from its key. */
    public boolean holdsRoots(String table) {
        return rootTables.contains(table);
    }
}
