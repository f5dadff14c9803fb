package dev.samovar.runtime.change;

import dev.samovar.runtime.support.Text;
import java.util.Arrays;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one value read from one occurrence of a table in a query. A value's reads together are its read set.
 *
 * <p>Take {@code select id, name from product where category_id = 7}, which returned rows 1 and 2. The read has those ids, and the
 * condition {@code category_id = 7}. Renaming row 1 matches, since a returned row changed in a column that was shown. Moving row 3 into
 * category 7 matches, since a deciding column changed and the new row meets the condition. Renaming row 3 does not.
 */
public final class Read {
    private static final long[] NO_IDS = {};
    private static final Shape TAG = Shape.of(RowChange.TAGS, Columns.ALL, Coverage.CLOSED);

    /** How much the ids tell of the rows that the result rests on. */
    public enum Coverage {
        /** No other row can come to matter, as after a look-up by primary key. There is no condition. */
        CLOSED,
        /** Another row matters only by entering the result. */
        LISTED,
        /** Another row may also matter by leaving, as one before a page or inside a count does. */
        PARTIAL
    }

    /**
     * What all runs of a query have in common.
     *
     * @param shown every column that the query uses
     * @param deciding those whose change can matter in a row that is not among the ids
     * @param inserts false if a new row can't matter, because a foreign key says that nothing refers to it yet
     * @param evicting null unless the value must not outlive these rows. It is then evicted by a delete, or a change of these columns.
     * @param unless a commit that has {@link Commit#handled} this token doesn't match; empty for none
     */
    public record Shape(
            String table,
            Set<String> shown,
            Set<String> deciding,
            Coverage coverage,
            boolean inserts,
            @Nullable Set<String> evicting,
            String unless) {
        public static Shape of(String table, Set<String> shown, Coverage coverage) {
            return new Shape(table, shown, shown, coverage, true, null, "");
        }

        public Shape withEvicting(@Nullable Set<String> columns) {
            return new Shape(table, shown, deciding, coverage, inserts, columns, unless);
        }

        public Shape withUnless(String token) {
            return new Shape(table, shown, deciding, coverage, inserts, evicting, token);
        }

        /** For a read that has no ids. */
        public Shape unlisted() {
            return new Shape(table, shown, shown, Coverage.PARTIAL, inserts, evicting, unless);
        }

        boolean isOf(String written) {
            return table.equals(written)
                    || written.equals(RowChange.EVERYTHING)
                    || (RowChange.isDatabaseTable(table)
                            && RowChange.isDatabaseTable(written)
                            && (written.equals(RowChange.ALL_TABLES) || table.equals(RowChange.ALL_TABLES)));
        }

        /** Whether a change can matter to a read that doesn't list its row. */
        boolean mayBeMetBy(RowChange change) {
            boolean mayBeListed = change.key() == RowChange.NO_KEY && change.kind() != RowChange.Kind.INSERT;
            if (coverage == Coverage.CLOSED || (change.kind() == RowChange.Kind.INSERT && !inserts)) {
                return mayBeListed && change.touches(shown);
            }
            return change.touches(mayBeListed ? shown : deciding);
        }

        boolean looksAtOldRow(RowChange change) {
            return change.kind() != RowChange.Kind.INSERT
                    && (coverage == Coverage.PARTIAL || change.key() == RowChange.NO_KEY);
        }
    }

    private final Shape shape;
    private final @Nullable String tenant;
    private final long[] ids;
    private final Condition condition;

    // The index keeps these, under the log's lock. They are fields of the read so that indexing one allocates little.
    @Nullable
    Dependent owner;

    @Nullable
    Read previous;

    @Nullable
    Read next;

    /**
     * @param tenant null if every tenant's writes may matter
     * @param ids the {@link RowChange#key}s of the rows, sorted
     */
    public Read(Shape shape, @Nullable String tenant, long[] ids, Condition condition) {
        this.shape = shape;
        this.tenant = tenant;
        this.ids = ids.length == 0 ? NO_IDS : ids;
        this.condition = condition;
    }

    /** Any change of these columns matches, in any row. */
    public static Read ofTable(String table, Set<String> columns) {
        return new Read(Shape.of(table, columns, Coverage.PARTIAL), null, NO_IDS, Condition.All.ALWAYS);
    }

    public static Read ofTag(String tag) {
        return ofRows(TAG, RowChange.tag(tag).key());
    }

    public static Read ofRows(Shape closed, long... ids) {
        return new Read(closed, null, sorted(ids, ids.length), Condition.All.ALWAYS);
    }

    /** The first {@code count} hashes in order, each once. It sorts them in place. */
    public static long[] sorted(long[] hashes, int count) {
        Arrays.sort(hashes, 0, count);
        int kept = 0;
        for (int i = 0; i < count; i++) {
            if (kept == 0 || hashes[kept - 1] != hashes[i]) {
                hashes[kept++] = hashes[i];
            }
        }
        return kept == hashes.length ? hashes : Arrays.copyOf(hashes, kept);
    }

    public Shape shape() {
        return shape;
    }

    public @Nullable String tenant() {
        return tenant;
    }

    public long[] ids() {
        return ids;
    }

    public Condition condition() {
        return condition;
    }

    /** A read belongs to one value, so another value takes a copy. */
    public Read copy(Shape other) {
        return new Read(other, tenant, ids, condition);
    }

    public Read withoutIds() {
        return new Read(
                shape.unlisted(), tenant, NO_IDS, condition instanceof Condition.Page page ? page.rows() : condition);
    }

    /** Counts its ids and tests. */
    public int size() {
        return ids.length
                + (shape.coverage == Coverage.CLOSED
                        ? 0
                        : 1
                                + (condition instanceof Condition.Test test
                                        ? sizeOf(test)
                                        : condition
                                                .tests()
                                                .mapToInt(Read::sizeOf)
                                                .sum()));
    }

    private static int sizeOf(Condition.Test test) {
        return test instanceof Condition.OneOf among ? among.hashes().length : 1;
    }

    /** An estimate, with its share of the index. */
    public long bytes() {
        return 56 + 32L * size() + (shape.coverage == Coverage.CLOSED ? 0 : 160);
    }

    boolean matches(RowChange change, Set<String> handled) {
        if (!shape.isOf(change.table())
                || (tenant != null && change.tenant() != null && !tenant.equals(change.tenant()))
                || handled.contains(shape.unless)) {
            return false;
        }
        if (Arrays.binarySearch(ids, change.key()) >= 0) {
            return change.touches(shape.shown);
        }
        if (!shape.mayBeMetBy(change)
                || (condition instanceof Condition.Page page && page.isUnmovedBy(change, shape.deciding))) {
            return false;
        }
        return (change.kind() != RowChange.Kind.DELETE && condition.mayHold(change.after()))
                || (shape.looksAtOldRow(change) && condition.mayHaveHeld(change.before()));
    }

    /** Call it for a change that matches. */
    boolean isEvictedBy(RowChange change) {
        return change.kind() == RowChange.Kind.REDEFINE
                || (shape.evicting != null
                        && (change.mayDelete()
                                || (change.kind() == RowChange.Kind.UPDATE
                                        && Columns.overlap(change.changed(), shape.evicting))));
    }

    @Override
    public String toString() {
        String rows = ids.length + (ids.length == 1 ? " row" : " rows");
        return shape.table + " (" + Text.sorted(shape.shown) + "): "
                + (shape.coverage == Coverage.CLOSED
                        ? rows
                        : ids.length == 0 ? condition : rows + ", and " + condition);
    }
}
