package dev.samovar.runtime.store.feed;

import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.support.Text;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Says what is missing for the watched tables. It gives only DDL that leaves the application's writes working. */
public final class SetupAdvice {
    private final Publication catalog;
    private final String publication;
    private final Map<String, Boolean> read;
    private final Set<String> mapped;

    /**
     * @param read as {@link FeedTrust#tablesRead}
     * @param mapped the tables of the feed's persistence units, which are offered too, since any of them may be read
     */
    public SetupAdvice(Publication catalog, String publication, Map<String, Boolean> read, Set<String> mapped) {
        this.catalog = catalog;
        this.publication = publication;
        this.read = read;
        this.mapped = mapped;
    }

    private Stream<String> tablesRead() {
        return (read.containsKey(RowChange.ALL_TABLES) ? catalog.names() : read.keySet()).stream();
    }

    public List<String> lines() {
        List<String> lines = new ArrayList<>();
        List<String> elsewhere = tablesRead()
                .filter(name -> !catalog.names().contains(name) && !mapped.contains(name))
                .toList();
        if (!elsewhere.isEmpty()) {
            lines.add("The change feed's database has no table " + Text.forLog(Text.sorted(elsewhere))
                    + ", so only this application's writes there are seen.");
        }
        if (tablesRead().anyMatch(name -> !catalog.isPublished(name))
                && !ddlToPublish().isEmpty()) {
            lines.add("To add the missing tables to Samovar's change feed, run: " + ddlToPublish());
        }
        String identities = makeFull(read.keySet().stream()
                .filter(read::get)
                .flatMap(catalog::family)
                .filter(table -> table.canBePublished() && !table.full() && catalog.mayBecomeFull(table))
                .distinct()
                .sorted(Comparator.comparing(CatalogTable::sqlName)));
        if (!identities.isEmpty()) {
            lines.add(
                    "Samovar's change feed lacks the old rows of some tables, and marks more widely for them. To mark exactly, run: "
                            + identities);
        }
        return lines;
    }

    /** A mapped table that isn't there yet, or a feed that was pointed at another database. */
    public boolean isAbsent(String name) {
        return mapped.contains(name) && !catalog.names().contains(name) && !name.contains(" ");
    }

    String whyMissing(String name) {
        List<CatalogTable> unpublished = catalog.family(name)
                .filter(table -> table.holdsRows() && !catalog.isPublished(table))
                .toList();
        String why = "";
        if (isAbsent(name)) {
            why = " (it doesn't exist)";
        } else if (!unpublished.stream().allMatch(CatalogTable::canBePublished)) {
            why = " (an unlogged or foreign table, or a materialized view, can't be published)";
        } else if (unpublished.stream().flatMap(catalog::publishers).anyMatch(CatalogTable::filtered)) {
            why = " (remove its row filter or column list from the publication)";
        } else if (!unpublished.stream().allMatch(this::mayBeAdded)) {
            why = " (give it a primary key)";
        }
        return why;
    }

    private boolean mayBeAdded(CatalogTable table) {
        return table.canBePublished()
                && catalog.publishers(table).allMatch(each -> each.publication().isEmpty())
                && (table.hasIdentity() || catalog.mayBecomeFull(table));
    }

    /** Identities come first, so that no table is ever published without one. */
    public String ddlToPublish() {
        List<CatalogTable> added = Stream.concat(tablesRead(), mapped.stream())
                .distinct()
                .sorted()
                .flatMap(catalog::family)
                .filter(this::mayBeAdded)
                .distinct()
                .toList();
        String tables = added.stream()
                .map(table -> publishedAs(table, added))
                .distinct()
                .collect(Collectors.joining(", "));
        String publishing = catalog.exists()
                ? (tables.isEmpty() ? "" : "ALTER PUBLICATION " + publication + " ADD TABLE " + tables + ";")
                : "CREATE PUBLICATION " + publication + (tables.isEmpty() ? "" : " FOR TABLE " + tables) + ";";
        return (makeFull(added.stream().filter(table -> !table.hasIdentity())) + " " + publishing).strip();
    }

    /** A parent includes its future partitions, which is safe only if they inherit a primary key. */
    private String publishedAs(CatalogTable table, List<CatalogTable> added) {
        return catalog.publishers(table)
                .filter(parent -> parent.isPartitioned()
                        && !parent.identity().isEmpty()
                        && catalog.withDescendants(parent)
                                .filter(CatalogTable::holdsRows)
                                .allMatch(added::contains))
                .reduce((lower, higher) -> higher)
                .map(CatalogTable::sqlName)
                .orElse("ONLY " + table.sqlName());
    }

    private static String makeFull(Stream<CatalogTable> tables) {
        return tables.map(table -> "ALTER TABLE " + table.sqlName() + " REPLICA IDENTITY FULL;")
                .collect(Collectors.joining(" "));
    }
}
