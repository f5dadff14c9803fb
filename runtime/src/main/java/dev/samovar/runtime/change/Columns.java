package dev.samovar.runtime.change;

import java.util.Collection;
import java.util.HashSet;
import java.util.Set;

/** Sets of column names, in which {@code *} stands for every column. */
public final class Columns {
    public static final String ANY = "*";
    public static final Set<String> ALL = Set.of(ANY);

    private Columns() {}

    public static boolean has(Set<String> columns, String column) {
        return columns.contains(column) || columns.contains(ANY);
    }

    public static boolean overlap(Set<String> few, Set<String> many) {
        for (String column : few) {
            if (column.equals(ANY) ? !many.isEmpty() : has(many, column)) {
                return true;
            }
        }
        return false;
    }

    public static Set<String> union(Collection<String> some, Collection<String> more) {
        Set<String> all = new HashSet<>(some);
        all.addAll(more);
        return all.contains(ANY) ? ALL : Set.copyOf(all);
    }
}
