package dev.samovar.runtime.change.row;

import dev.samovar.Change;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.MappedEntity;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One write of one row, from any source. A source says what it knows. Whatever it leaves out makes the marks wider.
 *
 * <pre>{@code
 * changes.add(RowChange.inTable(database, null, "item", UPDATE, WholeMarkCause.STATEMENT)
 *         .row(20L, before, after)
 *         .columns(WrittenColumns.of("item", Set.of("category_id")), WrittenColumns.NONE));
 * }</pre>
 *
 * @param entity the exact class that was written, if the source knows it; all its tables then count as written
 * @param key the row's id as a {@link Columns tuple}, or null if any number of rows may have been written
 * @param changed the columns that an update meant to change
 * @param rewritten columns that it set to what it believed they held, which may undo another transaction's write
 * @param cause what a whole-warmer mark is blamed on, if the change can't be traced to keys
 * @param forUser what {@code alsoOnKeys} is given, if the source can provide it
 * @param description for the Dev UI
 */
public record RowChange(
        Database database,
        @Nullable String tenant,
        String table,
        @Nullable MappedEntity entity,
        Operation operation,
        @Nullable Object key,
        RowImage before,
        RowImage after,
        WrittenColumns changed,
        WrittenColumns rewritten,
        WholeMarkCause cause,
        @Nullable Change forUser,
        Supplier<String> description) {
    public enum Operation {
        INSERT,
        UPDATE,
        /** An insert or an update. */
        UPSERT,
        DELETE,
        /** An insert, an update or a delete. */
        ANY;

        public boolean mayDelete() {
            return this == DELETE || this == ANY;
        }
    }

    /** A write of any rows and columns of a table. */
    public static RowChange inTable(
            Database database, @Nullable String tenant, String table, Operation operation, WholeMarkCause cause) {
        return new RowChange(
                database,
                tenant,
                table,
                null,
                operation,
                null,
                RowImage.UNKNOWN,
                RowImage.UNKNOWN,
                WrittenColumns.ALL,
                WrittenColumns.NONE,
                cause,
                null,
                () -> "a write to " + table);
    }

    /** A write of any rows and columns of an entity. */
    public static RowChange ofEntity(
            Database database,
            @Nullable String tenant,
            MappedEntity entity,
            Operation operation,
            WholeMarkCause cause) {
        return new RowChange(
                database,
                tenant,
                entity.ownTables().keySet().iterator().next(),
                entity,
                operation,
                null,
                RowImage.UNKNOWN,
                RowImage.UNKNOWN,
                WrittenColumns.ALL,
                WrittenColumns.NONE,
                cause,
                null,
                entity::toString);
    }

    /** Narrows the write to one row. A row of a join table has no id. */
    public RowChange row(@Nullable Object id, RowImage old, RowImage now) {
        return new RowChange(
                database,
                tenant,
                table,
                entity,
                operation,
                id,
                old,
                now,
                changed,
                rewritten,
                cause,
                forUser,
                description);
    }

    /** Narrows the write to some columns. */
    public RowChange columns(WrittenColumns meant, WrittenColumns alsoSet) {
        return new RowChange(
                database,
                tenant,
                table,
                entity,
                operation,
                key,
                before,
                after,
                meant,
                alsoSet,
                cause,
                forUser,
                description);
    }

    public RowChange described(Supplier<String> text, @Nullable Change attributes) {
        return new RowChange(
                database,
                tenant,
                table,
                entity,
                operation,
                key,
                before,
                after,
                changed,
                rewritten,
                cause,
                attributes,
                text);
    }

    public Set<String> tables() {
        return entity == null ? Set.of(table) : entity.ownTables().keySet();
    }
}
