package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheSpec;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** What a definition's {@code entity}, {@code deps}, {@code alsoOn}, {@code ignore} and {@code learn} do to the reads of its fills. */
public final class DeclaredReads {
    private final CacheSpec spec;
    private final @Nullable Roots roots;
    private final IgnoredColumns ignored;
    private final Set<String> pathTables = new HashSet<>();
    private final Set<String> alsoOnTables = new HashSet<>();

    /** Those of the {@code alsoOn} entities themselves, if a function names the keys that their changes affect. */
    private final Set<String> mappedTables = new HashSet<>();

    private final List<Read> alsoOn = new ArrayList<>();

    public DeclaredReads(CacheSpec spec, List<OrmUnit> units) {
        this.spec = spec;
        CacheSpec.Root root = spec.root();
        OrmUnit rootUnit = root == null
                ? null
                : units.stream()
                        .filter(unit -> unit.entity(root.entity()) != null)
                        .findFirst()
                        .orElse(null);
        this.roots = root == null || rootUnit == null ? null : new Roots(spec, root, rootUnit);
        this.ignored = new IgnoredColumns(spec, roots == null ? null : roots.entity(), units);
        if (roots != null) {
            pathTables.addAll(MappedTables.of(roots.entity()));
            roots.paths().forEach(path -> pathTables.addAll(path.tables()));
        }
        for (OrmUnit unit : units) {
            spec.alsoOn().stream().map(unit::entity).filter(Objects::nonNull).forEach(entity -> {
                alsoOnTables.addAll(MappedTables.of(entity));
                alsoOnTables.addAll(MappedTables.ofOwnCollections(entity));
                // A row that all tenants share concerns more keys than the writer's tenant has.
                if (root != null
                        && root.alsoOnKeys() != null
                        && (units.stream().noneMatch(OrmUnit::hasTenants)
                                || (unit == rootUnit && !Tenants.share(unit, entity)))) {
                    mappedTables.addAll(MappedTables.of(entity));
                }
            });
        }
        for (String table : alsoOnTables) {
            Read read = Read.ofTable(table, Columns.ALL);
            alsoOn.add(mappedTables.contains(table) ? read.copy(read.shape().withUnless(spec.name())) : read);
        }
    }

    /** Null if the definition has no root, or that root's persistence unit is inactive. */
    public @Nullable Roots roots() {
        return roots;
    }

    IgnoredColumns ignored() {
        return ignored;
    }

    public boolean isAlsoOn(String table) {
        return alsoOnTables.contains(table);
    }

    public Set<String> mappedTables() {
        return mappedTables;
    }

    public List<Read> alsoOn() {
        return alsoOn.stream().map(read -> read.copy(read.shape())).toList();
    }

    /** The tables among these reads that no declaration covers. */
    public Set<String> undeclared(List<Read> reads) {
        return reads.stream()
                .map(read -> read.shape().table())
                .filter(table -> !isDeclared(table))
                .collect(Collectors.toCollection(TreeSet::new));
    }

    private boolean isDeclared(String table) {
        return Columns.has(pathTables, table) || alsoOnTables.contains(table) || !RowChange.isDatabaseTable(table);
    }

    /** Turns what a fill read for one key into what its value depends on. Call it inside the fill's scope. */
    public void complete(List<Read> reads, Object subject) {
        if (!spec.learns() || !alsoOnTables.isEmpty()) {
            reads.removeIf(read -> {
                String table = read.shape().table();
                return (!spec.learns() && !isDeclared(table) && !showsDeclared(table))
                        || (alsoOnTables.contains(table) && !Columns.has(pathTables, table));
            });
        }
        if (roots != null) {
            roots.addRoot(subject, reads);
        }
        ignored.subtractFrom(reads);
        reads.addAll(alsoOn());
    }

    /** With a root, a table that no entity on a path has may still be one that a formula, a restriction or a view of theirs reads. */
    private boolean showsDeclared(String table) {
        return roots != null && !MappedTables.all(roots.entity().getFactory()).contains(table);
    }
}
