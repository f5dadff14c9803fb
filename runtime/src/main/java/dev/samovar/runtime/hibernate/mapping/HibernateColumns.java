package dev.samovar.runtime.hibernate.mapping;

import dev.samovar.runtime.graph.ColumnType;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.sql.SqlNames;
import java.util.ArrayList;
import java.util.List;
import org.hibernate.metamodel.mapping.JdbcMapping;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.sql.Template;

/** Hibernate's columns as {@link Columns}. */
public final class HibernateColumns {
    private record JdbcColumnType(JdbcMapping mapping) implements ColumnType {
        @Override
        public Class<?> javaType() {
            return mapping.getJdbcJavaType().getJavaTypeClass();
        }
    }

    private HibernateColumns() {}

    public static Columns of(List<? extends SelectableMapping> columns) {
        List<String> sql =
                columns.stream().map(SelectableMapping::getSelectionExpression).toList();
        return new Columns(
                sql,
                sql.stream().map(SqlNames::of).toList(),
                columns.stream()
                        .<ColumnType>map(column -> new JdbcColumnType(column.getJdbcMapping()))
                        .toList());
    }

    public static List<SelectableMapping> selectables(ModelPart part) {
        List<SelectableMapping> columns = new ArrayList<>();
        part.forEachSelectable((index, column) -> columns.add(column));
        return columns;
    }

    public static JdbcMapping mapping(Columns columns, int index) {
        return ((JdbcColumnType) columns.types().get(index)).mapping;
    }

    /** Whether a column is read as it is. Hibernate gives every column a read expression, which is mostly just its name. */
    public static boolean isPlainRead(SelectableMapping column) {
        String read = column.getCustomReadExpression();
        return read == null
                || read.equals(Template.TEMPLATE + "." + column.getSelectionExpression())
                || read.equals(column.getSelectionExpression());
    }
}
