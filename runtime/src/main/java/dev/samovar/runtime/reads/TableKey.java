package dev.samovar.runtime.reads;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.key.RootKeyConverter;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Columns by which a table's rows can be found, and followed to other rows: its id, a foreign key, or any plain column.
 *
 * @param target the entity whose ids it holds, if the mapping says so
 * @param idSpace the same text for all keys that hold the same entity's ids, or null if that isn't known
 */
public record TableKey(
        Columns columns,
        Kind kind,
        @Nullable MappedEntity target,
        @Nullable String idSpace) {
    /** In the order in which they are preferred, when a query has conditions on several. */
    public enum Kind {
        ID,
        REFERENCE,
        PLAIN
    }

    public List<String> names() {
        return columns.names();
    }

    public boolean hasTypesOf(Columns other) {
        return columns.size() == other.size()
                && IntStream.range(0, other.size())
                        .allMatch(i -> columns.types().get(i).javaType()
                                == other.types().get(i).javaType());
    }

    /** Brings a value that was bound or read to the column's own class. Returns null if it has no exact counterpart. */
    public @Nullable Object typed(int column, @Nullable Object value) {
        Class<?> type = columns.types().get(column).javaType();
        if (value == null || type.isInstance(value)) {
            return value;
        }
        return value instanceof Number && Number.class.isAssignableFrom(type)
                ? RootKeyConverter.convert(value, type)
                : null;
    }
}
