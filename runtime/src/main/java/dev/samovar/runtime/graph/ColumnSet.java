package dev.samovar.runtime.graph;

import dev.samovar.runtime.support.Text;
import java.util.Collection;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The columns whose changes matter: either those that are listed, or all but those.
 *
 * @param listed each as {@link #name}
 */
public record ColumnSet(boolean allButListed, Set<String> listed) {
    public static final ColumnSet ALL = new ColumnSet(true, Set.of());
    public static final ColumnSet NONE = new ColumnSet(false, Set.of());

    public ColumnSet {
        listed = Set.copyOf(listed);
    }

    public static String name(String table, String column) {
        return table + "." + column;
    }

    public static ColumnSet of(String table, Collection<String> columns) {
        return new ColumnSet(
                false, columns.stream().map(column -> name(table, column)).collect(Collectors.toSet()));
    }

    public boolean isAll() {
        return allButListed && listed.isEmpty();
    }

    public boolean contains(String table, String column) {
        return isAll() || allButListed != listed.contains(name(table, column));
    }

    public ColumnSet plus(ColumnSet other) {
        if (!allButListed && other.allButListed) {
            return other.plus(this);
        }
        Set<String> names = new HashSet<>(listed);
        if (other.allButListed) {
            names.retainAll(other.listed);
        } else if (allButListed) {
            names.removeAll(other.listed);
        } else {
            names.addAll(other.listed);
        }
        return new ColumnSet(allButListed, names);
    }

    @Override
    public String toString() {
        return isAll() ? "all columns" : (allButListed ? "all but " : "") + Text.sorted(listed);
    }
}
