package dev.samovar.runtime.hibernate.internals;

import dev.samovar.runtime.reads.QueryRead;
import java.util.Arrays;
import java.util.List;
import org.hibernate.engine.spi.EntityKey;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.sql.ast.spi.SqlSelection;
import org.hibernate.sql.results.internal.RowProcessingStateStandardImpl;
import org.hibernate.sql.results.jdbc.spi.JdbcValues;
import org.hibernate.sql.results.jdbc.spi.JdbcValuesSourceProcessingOptions;
import org.hibernate.sql.results.jdbc.spi.JdbcValuesSourceProcessingState;
import org.hibernate.sql.results.jdbc.spi.RowProcessingState;
import org.hibernate.sql.results.spi.ResultsConsumer;
import org.hibernate.sql.results.spi.RowReader;
import org.hibernate.type.descriptor.java.JavaType;
import org.jspecify.annotations.Nullable;

/** Shows each row of a fill's query to its {@link QueryRead}, and keeps the query out of Hibernate's query cache. */
record RecordingConsumer<T, R>(
        ResultsConsumer<T, R> consumer, @Nullable QueryRead read) implements ResultsConsumer<T, R> {
    @Override
    public boolean canResultsBeCached() {
        return false;
    }

    @Override
    public T consume(
            JdbcValues values,
            SharedSessionContractImplementor session,
            JdbcValuesSourceProcessingOptions options,
            JdbcValuesSourceProcessingState state,
            RowProcessingStateStandardImpl row,
            RowReader<R> reader) {
        return consumer.consume(
                values,
                session,
                options,
                state,
                row,
                read == null ? reader : new Reader<>(reader, read, columns(values, row)));
    }

    /** Hibernate numbers only the columns that it uses, and in an order of its own. */
    private static QueryRead.Row columns(JdbcValues values, RowProcessingState row) {
        List<SqlSelection> selections = values.getValuesMapping().getSqlSelections();
        int width = 0;
        for (SqlSelection selection : selections) {
            width = Math.max(width, selection.getJdbcResultSetIndex());
        }
        int[] positions = new int[width];
        Arrays.fill(positions, -1);
        for (SqlSelection selection : selections) {
            if (!selection.isVirtual() && selection.getJdbcResultSetIndex() > 0) {
                positions[selection.getJdbcResultSetIndex() - 1] = selection.getValuesArrayPosition();
            }
        }
        return column ->
                column < positions.length && positions[column] >= 0 ? row.getJdbcValue(positions[column]) : null;
    }

    private record Reader<R>(RowReader<R> reader, QueryRead read, QueryRead.Row row) implements RowReader<R> {
        @Override
        public R readRow(RowProcessingState state) {
            R result = reader.readRow(state);
            read.addRow(row);
            return result;
        }

        @Override
        public Class<R> getDomainResultResultJavaType() {
            return reader.getDomainResultResultJavaType();
        }

        @Override
        public List<@Nullable JavaType<?>> getResultJavaTypes() {
            return reader.getResultJavaTypes();
        }

        @Override
        public int getInitializerCount() {
            return reader.getInitializerCount();
        }

        @Override
        public void startLoading(RowProcessingState state) {
            reader.startLoading(state);
        }

        @Override
        public void finishUp(RowProcessingState state) {
            reader.finishUp(state);
        }

        @Override
        public @Nullable EntityKey resolveSingleResultEntityKey(RowProcessingState state) {
            return reader.resolveSingleResultEntityKey(state);
        }

        @Override
        public boolean hasCollectionInitializers() {
            return reader.hasCollectionInitializers();
        }
    }
}
