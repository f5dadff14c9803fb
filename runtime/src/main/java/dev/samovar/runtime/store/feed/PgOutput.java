package dev.samovar.runtime.store.feed;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.RowChange;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Decodes version 1 of the {@code pgoutput} protocol. */
final class PgOutput {
    interface Listener {
        void begin(int transaction);

        void row(RowEvent event) throws SQLException, FeedProblem;

        void truncate(long table) throws SQLException, FeedProblem;

        void commit();
    }

    private record Column(String name, boolean inIdentity) {}

    private final Map<Long, List<Column>> relations = new HashMap<>();
    private final Listener listener;

    PgOutput(Listener listener) {
        this.listener = listener;
    }

    void decode(ByteBuffer message) throws SQLException, FeedProblem {
        switch ((char) message.get()) {
            case 'B' -> listener.begin(message.getInt(message.position() + 2 * Long.BYTES));
            case 'C' -> listener.commit();
            case 'R' -> relation(message);
            case 'I', 'U', 'D' -> row(message, (char) message.get(message.position() - 1));
            case 'T' -> {
                int count = message.getInt();
                message.get();
                for (int i = 0; i < count; i++) {
                    listener.truncate(oid(message));
                }
            }
            case 'O', 'Y', 'M' -> {}
            default -> throw new SQLException("the server sent a message that Samovar doesn't know");
        }
    }

    private static long oid(ByteBuffer message) {
        return Integer.toUnsignedLong(message.getInt());
    }

    private static String name(ByteBuffer message) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        for (byte next = message.get(); next != 0; next = message.get()) {
            bytes.write(next);
        }
        return bytes.toString(UTF_8).toLowerCase(Locale.ROOT);
    }

    /** Only the columns are kept. The catalog has the table's schema, name and identity. */
    private void relation(ByteBuffer message) {
        long oid = oid(message);
        name(message);
        name(message);
        message.get();
        List<Column> columns = new ArrayList<>();
        for (int left = message.getShort(); left > 0; left--) {
            boolean inIdentity = (message.get() & 1) != 0;
            columns.add(new Column(name(message), inIdentity));
            message.getLong();
        }
        relations.put(oid, columns);
    }

    private void row(ByteBuffer message, char operation) throws SQLException, FeedProblem {
        long oid = oid(message);
        List<Column> columns = requireNonNull(relations.get(oid));
        boolean hasOld = message.get() != 'N';
        Map<String, @Nullable String> before = hasOld ? tuple(message, columns, Map.of()) : null;
        if (hasOld && operation == 'U') {
            message.get();
        }
        Map<String, @Nullable String> after = operation == 'D'
                ? null
                : tuple(message, columns, before == null ? Map.of() : identityOf(before, columns));
        listener.row(new RowEvent(
                oid,
                operation == 'I'
                        ? RowChange.Kind.INSERT
                        : operation == 'D' ? RowChange.Kind.DELETE : RowChange.Kind.UPDATE,
                before == null ? null : identityOf(before, columns),
                after));
    }

    private static Map<String, @Nullable String> identityOf(Map<String, @Nullable String> row, List<Column> columns) {
        Map<String, @Nullable String> identity = new HashMap<>(row);
        columns.stream().filter(column -> !column.inIdentity).map(Column::name).forEach(identity::remove);
        return identity;
    }

    /** @param old gives the large values that an update left alone, which the new row lacks */
    private static Map<String, @Nullable String> tuple(
            ByteBuffer message, List<Column> columns, Map<String, @Nullable String> old) {
        Map<String, @Nullable String> row = new HashMap<>();
        for (int i = 0, count = message.getShort(); i < count; i++) {
            String column = columns.get(i).name;
            byte kind = message.get();
            if (kind == 't') {
                byte[] text = new byte[message.getInt()];
                message.get(text);
                row.put(column, new String(text, UTF_8));
            } else if (kind == 'n' || old.get(column) != null) {
                row.put(column, kind == 'n' ? null : old.get(column));
            }
        }
        return row;
    }
}
