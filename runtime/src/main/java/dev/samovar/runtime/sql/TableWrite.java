package dev.samovar.runtime.sql;

import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a statement does to one table.
 *
 * @param assigned the columns that an update sets, or null if they aren't known
 * @param confined for some columns, values that every written row has one of
 */
public record TableWrite(String table, Kind kind, @Nullable Set<String> assigned, Map<String, List<Token>> confined) {
    public enum Kind {
        INSERT,
        UPDATE,
        DELETE,
        /** Any of the three. */
        ANY
    }

    public static TableWrite any(String table) {
        return new TableWrite(table, Kind.ANY, null, Map.of());
    }

    public boolean mayDelete() {
        return kind == Kind.DELETE || kind == Kind.ANY;
    }

    public boolean mayAssign(Collection<String> columns) {
        return kind != Kind.INSERT
                && kind != Kind.DELETE
                && (assigned == null || !Collections.disjoint(assigned, columns));
    }
}
