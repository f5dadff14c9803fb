package dev.samovar.testing;

import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.ReadSets;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.sql.Catalog;
import dev.samovar.runtime.sql.QueryRun;
import dev.samovar.runtime.sql.Schema;
import dev.samovar.runtime.sql.SqlDialect;
import dev.samovar.runtime.sql.SqlStatement;
import dev.samovar.runtime.sql.TableWrite;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** A real database, with the SQL reader and the matcher beside it and nothing else of Samovar's. */
public final class ObservedDatabase implements AutoCloseable {
    /** What a query returned, and what it is taken to have read. */
    public record Result(List<List<Object>> rows, List<Read> reads) {
        /** Goes through the log's index, as a commit does. */
        public boolean isMarkedBy(List<RowChange> changes) {
            ChangeLog log = new ChangeLog();
            WatchedValue value = WatchedValue.in(
                    log,
                    ReadSets.compact(
                            reads.stream().map(read -> read.copy(read.shape())).toList()));
            log.append(Commit.of(WholeMarkCause.STATEMENT).with(Commit.NOW, changes));
            return value.isMarked();
        }
    }

    private final Connection connection;
    private final Schema schema;

    public ObservedDatabase(Connection connection, String... definitions) throws SQLException {
        this.connection = connection;
        for (String definition : definitions) {
            execute(definition);
        }
        this.schema = new Catalog(SqlDialect.ofUrl(connection.getMetaData().getURL()), () -> true).on(() -> connection);
    }

    /** Three products in two categories, on H2. */
    public static ObservedDatabase shop() throws SQLException {
        ObservedDatabase shop =
                new ObservedDatabase(DriverManager.getConnection("jdbc:h2:mem:;OPTIMIZE_REUSE_RESULTS=FALSE"), """
                create table category (id bigint primary key, name varchar(20));
                create table product (id bigint primary key, name varchar(20), price int, views int,
                    category_id bigint references category on delete cascade);
                create table note (id bigint primary key, text varchar(20));
                create view cheap as select id, name from product where price < 15;
                insert into category values (1, 'Tea'), (2, 'Mate'), (3, 'Cocoa');
                insert into product values (1, 'Assam', 10, 0, 1), (2, 'Sencha', 20, 0, 1), (3, 'Yerba', 30, 0, 2);
                insert into note values (1, 'Closed')""");
        shop.connection.setAutoCommit(false);
        return shop;
    }

    public Schema schema() {
        return schema;
    }

    public void rollBack() throws SQLException {
        connection.rollback();
    }

    private PreparedStatement prepare(String sql, Object... parameters) throws SQLException {
        PreparedStatement statement = connection.prepareStatement(sql);
        for (int i = 0; i < parameters.length; i++) {
            statement.setObject(i + 1, parameters[i]);
        }
        return statement;
    }

    public void execute(String sql, Object... parameters) throws SQLException {
        try (PreparedStatement statement = prepare(sql, parameters)) {
            statement.execute();
        }
    }

    public QueryRun runOf(String sql, Object... parameters) {
        return new QueryRun(new SqlStatement(sql, schema).plan(() -> schema), parameters, QueryRun.Tenancy.NONE, false);
    }

    public Result query(String sql, Object... parameters) throws SQLException {
        QueryRun run = runOf(sql, parameters);
        Result result = new Result(new ArrayList<>(), new ArrayList<>());
        try (PreparedStatement statement = prepare(sql, parameters);
                ResultSet rows = statement.executeQuery()) {
            run.watchRows();
            while (rows.next()) {
                run.addRow(rows);
                List<Object> row = new ArrayList<>();
                for (int i = 1; i <= rows.getMetaData().getColumnCount(); i++) {
                    row.add(rows.getString(i));
                }
                result.rows.add(row);
            }
            run.end(statement);
        }
        run.addReadsTo(result.reads);
        return result;
    }

    /** What a statement is taken to write. It isn't run. */
    public List<RowChange> changesOf(String sql, Object... parameters) {
        SqlStatement statement = new SqlStatement(sql, schema);
        List<RowChange> changes = new ArrayList<>(statement.wideWrites());
        for (TableWrite write : statement.writes()) {
            for (RowChange change : write.changes(parameters, QueryRun.Tenancy.NONE)) {
                changes.add(change);
                changes.addAll(write.consequences(change));
            }
        }
        if (statement.isCall()) {
            changes.add(RowChange.of(RowChange.ALL_TABLES, RowChange.Kind.ANY));
        }
        return changes;
    }

    @Override
    public void close() throws SQLException {
        connection.close();
    }
}
