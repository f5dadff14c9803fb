package dev.samovar.runtime.store.feed;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the feed's publication covers of a database's tables, at one moment. It is read without locking any of them. */
public final class Publication {
    private static final String PUBLICATION =
            "select oid, pubinsert and pubupdate and pubdelete and pubtruncate, puballtables, xmin::text from pg_publication where pubname = ?";
    private static final String SCHEMAS = "select pnnspid, oid from pg_publication_namespace where pnpubid = ?::oid";
    private static final String TABLES = """
            select c.oid, lower(c.relname), quote_ident(n.nspname) || '.' || quote_ident(c.relname), c.relkind,
                c.relpersistence = 'p', c.relispartition,
                array(select inhparent::bigint from pg_inherits where inhrelid = c.oid order by 1),
                c.relreplident = 'f',
                array(select lower(a.attname) from pg_index i join pg_attribute a on a.attrelid = c.oid and a.attnum = any(i.indkey)
                    where i.indrelid = c.oid and i.indisvalid and i.indimmediate
                    and case c.relreplident when 'd' then i.indisprimary when 'i' then i.indisreplident else false end order by 1),
                exists(select from pg_attribute where attrelid = c.oid and attgenerated <> '' and not attisdropped),
                c.relhasrules or exists(select from pg_trigger where tgrelid = c.oid and not tgisinternal and tgtype & 3 = 3),
                r.oid, c.relnamespace,
                coalesce(to_jsonb(r) ->> 'prqual', to_jsonb(r) ->> 'prattrs') is not null,
                exists(select from pg_publication_rel o where prrelid = c.oid and to_jsonb(o) ->> 'prattrs' is not null),
                concat_ws(':', (select sum(xmin::text::bigint) from pg_attribute where attrelid = c.oid and attnum > 0),
                    (select sum(xmin::text::bigint) from pg_rewrite where ev_class = c.oid),
                    case when c.relispartition then c.relfilenode end)
            from pg_class c join pg_namespace n on n.oid = c.relnamespace
                left join pg_publication_rel r on r.prrelid = c.oid and r.prpubid = ?::oid
            where c.relkind in ('r', 'p', 'v', 'm', 'f') and c.relpersistence <> 't'
                and n.nspname not in ('pg_catalog', 'information_schema')
            order by c.oid""";

    private final Map<Long, CatalogTable> byOid = new LinkedHashMap<>();
    private final Map<String, List<CatalogTable>> byName = new HashMap<>();
    private final Map<Long, List<CatalogTable>> children = new HashMap<>();
    private final int serverVersion;
    private long publication;
    private boolean allTables;
    private String publicationRevision = "";

    private Publication(int serverVersion) {
        this.serverVersion = serverVersion;
    }

    public static Publication read(Connection connection, String publication, int serverVersion)
            throws SQLException, FeedProblem {
        Publication catalog = new Publication(serverVersion);
        catalog.readPublication(connection, publication);
        catalog.readTables(connection, catalog.readSchemas(connection));
        return catalog;
    }

    private void readPublication(Connection connection, String name) throws SQLException, FeedProblem {
        try (PreparedStatement query = connection.prepareStatement(PUBLICATION)) {
            query.setString(1, name);
            try (ResultSet row = query.executeQuery()) {
                if (row.next()) {
                    if (!row.getBoolean(2)) {
                        throw new FeedProblem("the publication " + name
                                + " leaves out some kinds of write. Drop it, and Samovar will print a new one.");
                    }
                    publication = row.getLong(1);
                    allTables = row.getBoolean(3);
                    publicationRevision = publication + ":" + row.getString(4) + ":";
                }
            }
        }
    }

    private Map<Long, Long> readSchemas(Connection connection) throws SQLException {
        Map<Long, Long> published = new HashMap<>();
        if (serverVersion >= 15) {
            try (PreparedStatement query = connection.prepareStatement(SCHEMAS)) {
                query.setLong(1, publication);
                try (ResultSet rows = query.executeQuery()) {
                    while (rows.next()) {
                        published.put(rows.getLong(1), rows.getLong(2));
                    }
                }
            }
        }
        return published;
    }

    private void readTables(Connection connection, Map<Long, Long> schemas) throws SQLException {
        try (PreparedStatement query = connection.prepareStatement(TABLES)) {
            query.setLong(1, publication);
            try (ResultSet rows = query.executeQuery()) {
                while (rows.next()) {
                    long listing = schemas.getOrDefault(rows.getLong(13), rows.getLong(12));
                    CatalogTable table = new CatalogTable(
                            rows.getLong(1),
                            rows.getString(2),
                            rows.getString(3),
                            rows.getString(4).charAt(0),
                            rows.getBoolean(5),
                            rows.getBoolean(6),
                            List.of((Long[]) rows.getArray(7).getArray()),
                            rows.getBoolean(8),
                            List.of((String[]) rows.getArray(9).getArray()),
                            rows.getBoolean(10),
                            rows.getBoolean(11),
                            allTables || listing != 0 ? publicationRevision + listing : "",
                            rows.getBoolean(14),
                            rows.getBoolean(15),
                            rows.getString(16));
                    byOid.put(table.oid(), table);
                    byName.computeIfAbsent(table.name(), absent -> new ArrayList<>())
                            .add(table);
                    table.parents()
                            .forEach(parent -> children.computeIfAbsent(parent, absent -> new ArrayList<>())
                                    .add(table));
                }
            }
        }
    }

    public boolean exists() {
        return publication != 0;
    }

    public Set<String> names() {
        return byName.keySet();
    }

    public @Nullable CatalogTable table(long oid) {
        return byOid.get(oid);
    }

    /** The table, and those that it is a partition or child of. */
    public Stream<CatalogTable> withAncestors(CatalogTable table) {
        return Stream.concat(
                Stream.of(table),
                table.parents().stream()
                        .filter(byOid::containsKey)
                        .map(byOid::get)
                        .flatMap(this::withAncestors));
    }

    public Stream<CatalogTable> withDescendants(CatalogTable table) {
        return Stream.concat(
                Stream.of(table),
                children.getOrDefault(table.oid(), List.of()).stream().flatMap(this::withDescendants));
    }

    /** Every table of this name, in any schema, with its partitions. */
    Stream<CatalogTable> family(String name) {
        return byName.getOrDefault(name, List.of()).stream()
                .flatMap(this::withDescendants)
                .distinct();
    }

    /** The table, and those whose publication includes it. */
    Stream<CatalogTable> publishers(CatalogTable table) {
        return table.isPartition() ? withAncestors(table) : Stream.of(table);
    }

    boolean isPublished(CatalogTable table) {
        return table.canBePublished()
                && publishers(table).anyMatch(each -> !each.publication().isEmpty())
                && publishers(table).noneMatch(CatalogTable::filtered);
    }

    /** Whether every write to a table of this name gives an event. A view has no rows of its own. */
    public boolean isPublished(String name) {
        return family(name).filter(CatalogTable::holdsRows).allMatch(this::isPublished);
    }

    /** Whether the old rows of all the table's partitions are whole. If not, a null in an old row may stand for any value. */
    public boolean sendsOldRows(CatalogTable table) {
        return table.isPartitioned()
                ? withDescendants(table).allMatch(each -> each.isPartitioned() || each.full())
                : table.full();
    }

    /** {@code FULL} makes updates fail beside a column list, and from version 18 on beside a generated column. */
    boolean mayBecomeFull(CatalogTable table) {
        return publishers(table).noneMatch(CatalogTable::hasColumnList)
                && !(table.generatesColumns() && (serverVersion >= 18 || table.hasIdentity()));
    }

    /** Whether nothing that matters to the feed has happened to the tables of this name in between. */
    public boolean agreesWith(Publication other, String name) {
        return related(name).equals(other.related(name));
    }

    private List<CatalogTable> related(String name) {
        return family(name).flatMap(this::publishers).distinct().toList();
    }
}
