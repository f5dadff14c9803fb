package dev.samovar.runtime.feed.setup;

import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.support.Text;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Says what is missing for the watched tables. It gives only DDL that leaves the application's writes working. */
public final class SetupAdvice {
    private final Catalog catalog;
    private final String publication;
    private final List<DependencyTree> trees;
    private final Set<String> mapped;

    /** @param mapped the tables of the feed's persistence units, which are offered too, since any of them may be learned */
    public SetupAdvice(Catalog catalog, String publication, List<DependencyTree> trees, Set<String> mapped) {
        this.catalog = catalog;
        this.publication = publication;
        this.trees = trees;
        this.mapped = mapped;
    }

    private Set<String> tablesOf(DependencyTree tree) {
        return new TreeSet<>(tree.queried().everything() ? catalog.names() : tree.tables());
    }

    /** One line for each definition that is not cached or is marked too widely, and one with the DDL. */
    public List<String> lines() {
        List<String> lines = new ArrayList<>();
        for (DependencyTree tree : trees) {
            List<String> missing = tablesOf(tree).stream()
                    .filter(name -> !catalog.isPublished(name) || isAbsent(name))
                    .map(this::whyMissing)
                    .toList();
            if (!missing.isEmpty()) {
                lines.add(tree.spec()
                        .message("it is not cached, because the change feed doesn't cover " + String.join(", ", missing)
                                + "."));
            }
            List<String> elsewhere = tree.tables().stream()
                    .filter(name -> !catalog.names().contains(name) && !mapped.contains(name))
                    .sorted()
                    .toList();
            if (!elsewhere.isEmpty()) {
                lines.add(tree.spec()
                        .message("the change feed's database has no table " + Text.forLog(String.join(", ", elsewhere))
                                + ", so only this application's writes there are seen."));
            }
        }
        if (trees.stream().flatMap(tree -> tablesOf(tree).stream()).anyMatch(name -> !catalog.isPublished(name))
                && !ddlToPublish().isEmpty()) {
            lines.add("To add the missing tables to Samovar's change feed, run: " + ddlToPublish());
        }
        String identities = ddlForOldRows();
        if (!identities.isEmpty()) {
            lines.add(
                    "Samovar's change feed lacks the old links of some rows, and marks whole warmers for them. To mark exactly, run: "
                            + identities);
        }
        return lines;
    }

    /** A mapped table that isn't there yet, or a feed that was pointed at another database. */
    public boolean isAbsent(String name) {
        return mapped.contains(name) && !catalog.names().contains(name) && !name.contains(" ");
    }

    private String whyMissing(String name) {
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
        return Text.forLog(name) + why;
    }

    private boolean mayBeAdded(CatalogTable table) {
        return table.canBePublished()
                && catalog.publishers(table).allMatch(each -> each.publication().isEmpty())
                && (table.hasIdentity() || catalog.mayBecomeFull(table));
    }

    /** Identities come first, so that no table is ever published without one. */
    public String ddlToPublish() {
        List<CatalogTable> added = Stream.concat(
                        trees.stream().flatMap(tree -> tablesOf(tree).stream()), mapped.stream())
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
        String publishing = catalog.hasPublication()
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

    private String ddlForOldRows() {
        return makeFull(trees.stream()
                .flatMap(tree -> tree.nodes().stream())
                .flatMap(this::lackingOldValues)
                .filter(table -> table.canBePublished() && !table.full() && catalog.mayBecomeFull(table))
                .distinct()
                .sorted(Comparator.comparing(CatalogTable::sqlName)));
    }

    private Stream<CatalogTable> lackingOldValues(DependencyNode node) {
        JoinStep link = node.link();
        Stream<CatalogTable> forLink = link != null && (node.holdsLink() || node.hasLinkRowsIn(link.table()))
                ? catalog.family(link.table())
                        .filter(table ->
                                !table.identity().containsAll(link.near().names()))
                : Stream.empty();
        Stream<CatalogTable> forKey = node.tables().entrySet().stream()
                .flatMap(key -> catalog.family(key.getKey())
                        .filter(table -> !node.hiding().isEmpty()
                                || !table.identity().containsAll(key.getValue().names())));
        return Stream.concat(forLink, forKey);
    }

    private static String makeFull(Stream<CatalogTable> tables) {
        return tables.map(table -> "ALTER TABLE " + table.sqlName() + " REPLICA IDENTITY FULL;")
                .collect(Collectors.joining(" "));
    }
}
