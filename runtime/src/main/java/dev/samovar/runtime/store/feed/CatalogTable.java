package dev.samovar.runtime.store.feed;

import java.util.List;

/**
 * One table, partition or view, as the catalog describes it. It stays equal for as long as the feed's events can be trusted.
 *
 * @param name in lower case, without its schema
 * @param kind {@code pg_class.relkind}
 * @param full whether its replica identity is {@code FULL}
 * @param identity otherwise, the columns of its replica identity
 * @param rewritesRows whether a trigger or rule may change a row as it is written
 * @param publication empty unless the publication names it, its schema or all tables
 * @param filtered whether the publication leaves out some of its rows or columns
 * @param hasColumnList whether any publication lists its columns
 * @param revision changes with DDL that may change rows and send no event
 */
public record CatalogTable(
        long oid,
        String name,
        String sqlName,
        char kind,
        boolean logged,
        boolean isPartition,
        List<Long> parents,
        boolean full,
        List<String> identity,
        boolean generatesColumns,
        boolean rewritesRows,
        String publication,
        boolean filtered,
        boolean hasColumnList,
        String revision) {
    public boolean isPartitioned() {
        return kind == 'p';
    }

    boolean holdsRows() {
        return kind != 'v' && kind != 'p';
    }

    boolean canBePublished() {
        return kind == 'r' && logged;
    }

    /** Without one, publishing the table makes its updates and deletes fail. */
    boolean hasIdentity() {
        return full || !identity.isEmpty();
    }
}
