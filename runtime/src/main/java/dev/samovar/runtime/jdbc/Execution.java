package dev.samovar.runtime.jdbc;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.RowQueries;
import dev.samovar.runtime.reads.QueryRead;
import dev.samovar.runtime.reads.ReadRecorder;
import dev.samovar.runtime.sql.DatabaseTraits;
import dev.samovar.runtime.sql.StatementEffect;
import dev.samovar.runtime.sql.Token;
import dev.samovar.runtime.sql.WriteAnalyzer;
import dev.samovar.runtime.statement.StatementWrites;
import dev.samovar.runtime.statement.UnwatchedWrite;
import dev.samovar.runtime.statement.WriteScope;
import dev.samovar.runtime.transaction.TransactionReads;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One call that runs SQL on a watched connection. A fault of Samovar's in it marks everything, and never fails the call. */
final class Execution {
    private record Write(
            String sql,
            boolean asUpdate,
            StatementEffect effect,
            StatementWrites writes,
            WriteScope scope,
            JdbcSource.Unit unit,
            int position) {}

    private final ConnectionWork connection;
    private final @Nullable JdbcSource source;
    private List<Write> writes = List.of();
    private final @Nullable TransactionReads reads;
    private @Nullable UnitOfWork work;
    private JdbcSource.@Nullable Unit unitOfUnwatched;
    private int added;
    private boolean mayUseSavepoint;
    private boolean inSavepoint;
    private boolean answered = true;

    Execution(ConnectionWork connection) {
        this.connection = connection;
        this.source = connection.pool.source();
        this.reads = source == null ? null : connection.begins(source);
    }

    boolean isOnTestedDatabase() {
        return source != null && source.units().get(0).database().traits().tested();
    }

    /**
     * Adds a statement that is about to run, and tells whether it writes.
     *
     * @param runs the parameters of each run; empty if they aren't known
     */
    boolean add(String sql, boolean asUpdate, List<List<@Nullable Object>> runs) throws SQLException {
        added++;
        if (source == null) {
            connection.pool.ranEarly(sql);
            return false;
        }
        if (reads != null) {
            reads.queried(sql, source.units().get(0).database().traits());
        }
        UnwatchedStatements.Known known = connection.pool.unwatched.get(sql);
        if (known != null && known.asUpdate() == asUpdate) {
            UnwatchedWrite write = known.write();
            if (write == null) {
                return false;
            }
            if (write.holds() && StatementWrites.admit(known.effect(), asUpdate)) {
                work = work != null ? work : connection.openWithoutWalks(source);
                work.add(write.tables());
                unitOfUnwatched = known.unit();
                return true;
            }
        }
        return lookUp(source, sql, asUpdate, runs);
    }

    private boolean lookUp(JdbcSource engine, String sql, boolean asUpdate, List<List<@Nullable Object>> runs)
            throws SQLException {
        StatementEffect effect = engine.services().effects().of(sql, asUpdate);
        if (effect.isNone() && !asUpdate && !WriteAnalyzer.isQuery(sql)) {
            effect = engine.services().effects().of(sql, true);
        }
        if (effect.isNone()) {
            connection.pool.unwatched.set(
                    sql, new UnwatchedStatements.Known(asUpdate, effect, engine.unitFor(effect), null));
        }
        if (!StatementWrites.admit(effect, asUpdate)) {
            return false;
        }
        begin(
                engine,
                sql,
                asUpdate,
                effect,
                runs.size() == 1
                        ? List.of(values(runs.get(0)))
                        : runs.stream().map(Execution::values).toList());
        return true;
    }

    /** Adds a write through a query's result. It may be of any row in the tables that the query names. */
    void addRowOf(String query) throws SQLException {
        added++;
        StatementEffect effect = new StatementEffect(StatementEffect.Reach.MENTIONED, List.of(), false);
        if (source != null && StatementWrites.admit(effect, true)) {
            begin(source, query, true, effect, List.of());
        }
    }

    private static Function<Token, @Nullable Object> values(List<@Nullable Object> parameters) {
        return token -> {
            if (token.kind() != Token.Kind.PARAMETER) {
                return token.text();
            }
            int position = Integer.parseInt(token.text());
            return position < parameters.size() ? parameters.get(position) : null;
        };
    }

    private void begin(
            JdbcSource engine,
            String sql,
            boolean asUpdate,
            StatementEffect effect,
            List<Function<Token, @Nullable Object>> runs)
            throws SQLException {
        connection.prepareForWalks(engine);
        work = work != null ? work : connection.openWithoutWalks(engine);
        JdbcSource.Unit unit = engine.unitFor(effect);
        DatabaseTraits traits = unit.database().traits();
        mayUseSavepoint = work.isTransactional() && traits.hasPostgresCatalog();
        WriteScope scope = new WriteScope(
                unit.database(),
                null,
                work,
                () -> requireNonNull(unit.rows()).apply(this::shielded),
                () -> connection.connection,
                connection.knowsSnapshot()
                        && (work.isTransactional() ? work.reads().allowsOwnQueries(traits) : traits.tested()),
                engine.services());
        StatementWrites statement = new StatementWrites(sql, effect, Set.of(), runs);
        writes = writes.isEmpty() ? new ArrayList<>() : writes;
        writes.add(new Write(sql, asUpdate, effect, statement, scope, unit, added - 1));
        guarded(scope, () -> statement.before(scope));
    }

    /** On PostgreSQL a failed query ends the transaction. Ours can fail, since a migration may not have added a mapped column yet. */
    private Connection shielded() {
        if (mayUseSavepoint && !inSavepoint) {
            run("savepoint samovar");
            inSavepoint = true;
        }
        return connection.connection;
    }

    private void run(String sql) {
        try (Statement statement = connection.connection.createStatement()) {
            statement.execute(sql);
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    private void guarded(WriteScope scope, Runnable step) {
        String ending = "rollback to savepoint samovar; release savepoint samovar";
        try {
            try {
                step.run();
                ending = "release savepoint samovar";
            } finally {
                if (inSavepoint) {
                    inSavepoint = false;
                    run(ending);
                }
            }
        } catch (RuntimeException e) {
            scope.work().changes().addUnknownWrite(WholeMarkCause.WALK_FAILED);
            scope.services().reportFault(e);
        }
    }

    /** Adds a statement to the current fill's reads. Returns what wants its rows, if anything does. */
    @Nullable
    QueryRead read(String sql, List<@Nullable Object> parameters) {
        ReadRecorder recorder = ReadRecorder.current();
        if (recorder == null || source == null || !recorder.keepsQueries()) {
            return null;
        }
        if (WriteAnalyzer.isQuery(sql)) {
            return recorder.add(
                    source.units().get(0).plans().of(sql, true, connection.connection), new ArrayList<>(parameters));
        }
        if (source.services().effects().of(sql, true).reach() == StatementEffect.Reach.UNKNOWN) {
            recorder.addUnknown("it calls a procedure");
        }
        return null;
    }

    /** Runs the driver's call. Unless the database has refused the statement, a failure leaves open whether it will commit. */
    <T> T run(DriverCall<T> call) throws SQLException {
        try {
            return call.run();
        } catch (SQLException e) {
            answered = String.valueOf(e.getSQLState()).matches("[24].*");
            throw e;
        }
    }

    /**
     * A statement that failed may have written something.
     *
     * @param counts the written rows of each statement that was added; any that is missing, negative or huge is unknown
     */
    void end(long... counts) {
        for (int i = 0; i < writes.size(); i++) {
            Write write = writes.get(i);
            long count = write.effect.counted() && counts.length == added ? counts[write.position] : -1;
            if (count != 0) {
                guarded(
                        write.scope,
                        () -> write.writes.after(
                                write.scope, count < 0 || count > Integer.MAX_VALUE ? Integer.MAX_VALUE : (int) count));
                UnwatchedWrite unwatched = write.writes.asUnwatched(write.scope);
                connection.pool.unwatched.set(
                        write.sql,
                        unwatched == null
                                ? null
                                : new UnwatchedStatements.Known(write.asUpdate, write.effect, write.unit, unwatched));
            }
            writeNotes(write.scope.work(), write.unit);
        }
        if (work != null && unitOfUnwatched != null) {
            writeNotes(work, unitOfUnwatched);
        }
        if (work != null) {
            connection.wrote(work, answered);
        }
    }

    private void writeNotes(UnitOfWork written, JdbcSource.Unit unit) {
        Function<Supplier<Connection>, RowQueries> rows = unit.rows();
        if (rows != null) {
            written.writeNotes(unit.database(), () -> rows.apply(() -> connection.connection));
        }
    }
}
