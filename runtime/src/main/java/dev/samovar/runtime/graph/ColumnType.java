package dev.samovar.runtime.graph;

/** How one column's values are bound and read. Only the {@link RowQueries} of its database knows more than this. */
public interface ColumnType {
    /** The class of the values that JDBC gives and takes. */
    Class<?> javaType();
}
