package dev.samovar.runtime.capture.jdbc;

import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * Notices another program's writes by PostgreSQL's statistics, which count the written rows of each table. The application's own rows
 * are subtracted. They are known before the statistics show them, so what is left over is a stranger's.
 *
 * <p>A connection reports its counts up to ten seconds late. While the application's own writes are still to be reported, they can hide
 * as many of a stranger's. The re-check is the net under that.
 */
public final class TableCounters {
    /** After a table has rested so long, rows that the statistics have not shown are taken never to come. */
    private static final long SETTLES = TimeUnit.SECONDS.toNanos(12);

    /** A truncation counts no row, but gives its table another file. Partitions count for their root. */
    private static final String COUNTS = """
            with recursive family(id, root) as (select oid, oid from pg_class where relkind in ('r', 'p', 'm') and relpersistence <> 't' \
            and relnamespace::regnamespace::text not in ('pg_catalog', 'information_schema') and oid not in (select inhrelid from pg_inherits) \
            union select inhrelid, root from pg_inherits, family where inhparent = id) \
            select lower(r.relname), sum(pg_stat_get_tuples_inserted(id) + pg_stat_get_tuples_updated(id) + pg_stat_get_tuples_deleted(id)), sum(c.relfilenode::bigint) \
            from family join pg_class r on r.oid = root join pg_class c on c.oid = id group by 1""";

    private static final class Count {
        long counted = -1;
        long files;

        /** The application's rows, less those that the statistics have shown since. */
        long credit;

        long writtenAt;

        /** The report of a transaction's rows can arrive before its commit is heard, so a debt counts only at the next look. */
        boolean owed;
    }

    private final Map<String, Count> tables = new HashMap<>();
    private boolean looked;

    /** Call it for each commit and rollback of any instance. */
    public synchronized void hear(Commit commit) {
        commit.rowCounts().forEach((table, rows) -> {
            Count count = tables.computeIfAbsent(table, absent -> new Count());
            count.credit += rows;
            count.writtenAt = System.nanoTime();
        });
    }

    /** Returns a change for each table that another program has written since the last look. */
    public List<RowChange> look(Connection connection) throws SQLException {
        List<RowChange> changes = new ArrayList<>();
        try (PreparedStatement query = connection.prepareStatement(COUNTS);
                ResultSet rows = query.executeQuery()) {
            while (rows.next()) {
                if (isWrittenByStranger(rows.getString(1), rows.getLong(2), rows.getLong(3))) {
                    changes.add(RowChange.of(rows.getString(1), RowChange.Kind.ANY));
                }
            }
        }
        looked = true;
        return changes;
    }

    private synchronized boolean isWrittenByStranger(String table, long counted, long files) {
        Count count = tables.computeIfAbsent(table, absent -> new Count());
        boolean replaced = count.counted >= 0 && (counted < count.counted || files != count.files);
        count.credit -= count.counted >= 0 ? Math.max(0, counted - count.counted) : looked ? counted : 0;
        count.counted = counted;
        count.files = files;
        boolean written = replaced || (count.owed && count.credit < 0);
        if (written || (count.credit > 0 && System.nanoTime() - count.writtenAt > SETTLES)) {
            count.credit = written ? Math.max(0, count.credit) : 0;
        }
        count.owed = count.credit < 0;
        return written;
    }
}
