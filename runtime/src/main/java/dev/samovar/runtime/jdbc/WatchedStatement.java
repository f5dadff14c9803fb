package dev.samovar.runtime.jdbc;

import dev.samovar.runtime.reads.QueryRead;
import dev.samovar.runtime.reads.ReadRecorder;
import dev.samovar.runtime.sql.WriteAnalyzer;
import java.lang.reflect.Method;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Stands for a statement of any kind. It keeps the parameters and the batch, and reports each run. */
final class WatchedStatement extends Forwarder<Statement> {
    /** A longer batch counts for its whole tables. */
    private static final int MAX_BATCH = 10_000;

    /** Each text of a plain statement's batch may need a query for its old rows. */
    private static final int MAX_TRACED_TEXTS = 100;

    private final @Nullable String prepared;
    private final Object connection;
    private final ConnectionWork work;
    private final List<@Nullable Object> parameters = new ArrayList<>();
    private final List<List<@Nullable Object>> batch = new ArrayList<>(0);
    private final List<String> batchedTexts = new ArrayList<>(0);
    private @Nullable String lastSql;
    private @Nullable QueryRead lastRead;

    WatchedStatement(Statement target, @Nullable String prepared, Object connection, ConnectionWork work) {
        super(target);
        this.prepared = prepared;
        this.connection = connection;
        this.work = work;
    }

    @Override
    @Nullable
    Object call(Object proxy, Method method, Object[] arguments) throws Throwable {
        String name = method.getName();
        if (name.startsWith("execute")) {
            return results(
                    proxy, name.endsWith("Batch") ? executeBatch(method, arguments) : execute(method, arguments));
        }
        Object result = forward(method, arguments);
        switch (name) {
            case "getConnection" -> {
                return connection;
            }
            case "getResultSet" -> {
                return results(proxy, result);
            }
            case "unwrap" -> {
                if (matters()) {
                    work.unwrapped();
                }
            }
            case "addBatch" -> addBatch(arguments);
            case "clearBatch" -> clearBatch();
            case "clearParameters" -> parameters.clear();
            default -> {
                if (arguments.length > 1 && arguments[0] instanceof Integer position && name.startsWith("set")) {
                    set(position, name.equals("setNull") ? null : arguments[1]);
                }
            }
        }
        return result;
    }

    /** The driver's own statement runs unseen. Outside a fill, a prepared query has nothing to show. */
    private boolean matters() {
        return prepared == null
                || ReadRecorder.current() != null
                || !WriteAnalyzer.read(prepared, !WriteAnalyzer.isQuery(prepared))
                        .isNone();
    }

    private void set(int position, @Nullable Object value) {
        while (parameters.size() < position) {
            parameters.add(ReadRecorder.UNKNOWN_VALUE);
        }
        // A long value is no key, and a batch must not keep it.
        boolean isLong = (value instanceof String text && text.length() > 1000)
                || (value instanceof byte[] bytes && bytes.length > 1000);
        parameters.set(
                position - 1,
                isLong ? ReadRecorder.UNKNOWN_VALUE : value instanceof byte[] bytes ? bytes.clone() : value);
    }

    private void addBatch(Object[] arguments) {
        if (arguments.length > 0) {
            batchedTexts.add((String) arguments[0]);
        } else if (batch.size() <= MAX_BATCH) {
            batch.add(new ArrayList<>(parameters));
        }
    }

    private void clearBatch() {
        batch.clear();
        batchedTexts.clear();
    }

    private @Nullable Object execute(Method method, Object[] arguments) throws Throwable {
        String sql = arguments.length > 0 && arguments[0] instanceof String text ? text : prepared;
        if (sql == null) {
            return forward(method, arguments);
        }
        Execution execution = new Execution(work);
        boolean isWrite = execution.add(sql, method.getName().endsWith("Update"), List.of(parameters));
        lastSql = sql;
        lastRead = execution.read(sql, parameters);
        long rows = Long.MAX_VALUE;
        try {
            Object result = execution.run(this, method, arguments);
            if (result instanceof Number count) {
                rows = count.longValue();
            } else if (isWrite && Boolean.FALSE.equals(result) && execution.isOnTestedDatabase()) {
                rows = target.getUpdateCount();
            }
            return result;
        } finally {
            execution.end(rows);
        }
    }

    private @Nullable Object executeBatch(Method method, Object[] arguments) throws Throwable {
        Execution execution = new Execution(work);
        if (prepared != null && !batch.isEmpty()) {
            execution.add(prepared, true, batch.size() > MAX_BATCH ? List.of() : List.copyOf(batch));
        }
        for (String sql : batchedTexts) {
            execution.add(sql, true, batchedTexts.size() > MAX_TRACED_TEXTS ? List.of() : List.of(List.of()));
        }
        boolean byText = batch.isEmpty();
        clearBatch();
        long[] counts = null;
        try {
            Object result = execution.run(this, method, arguments);
            counts = result instanceof int[] small
                    ? Arrays.stream(small).asLongStream().toArray()
                    : (long[]) result;
            return result;
        } finally {
            if (counts != null && byText) {
                execution.end(counts);
            } else {
                execution.end(
                        counts == null || Arrays.stream(counts).anyMatch(count -> count < 0)
                                ? Long.MAX_VALUE
                                : Arrays.stream(counts).sum());
            }
        }
    }

    /** Other results go unwrapped, so that reading their rows costs nothing more. */
    private @Nullable Object results(Object statement, @Nullable Object result) throws SQLException {
        if (result instanceof ResultSet rows
                && lastSql != null
                && (lastRead != null || target.getResultSetConcurrency() == ResultSet.CONCUR_UPDATABLE)) {
            return new WatchedResults(rows, statement, lastSql, lastRead, work).as(ResultSet.class);
        }
        return result;
    }
}
