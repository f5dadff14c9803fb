package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.AuditMode;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Reports the tables that a fill read and its declarations don't cover, with what to add. */
public final class Auditor {
    private static final Logger LOG = Logger.getLogger(Auditor.class);
    private static final int MAX_STEPS = 4;

    private final CacheSpec spec;
    private final DeclaredReads declared;
    private final List<OrmUnit> units;
    private final boolean throwing;
    private final CacheListener listener;
    private final Map<String, String> findings = new ConcurrentHashMap<>();

    private Auditor(
            CacheSpec spec, DeclaredReads declared, List<OrmUnit> units, boolean throwing, CacheListener listener) {
        this.spec = spec;
        this.declared = declared;
        this.units = units;
        this.throwing = throwing;
        this.listener = listener;
    }

    /** Null if there is nothing to audit. A warmer that learns is right whatever it declares, so it is audited only to fail. */
    public static @Nullable Auditor of(
            CacheSpec spec, DeclaredReads declared, List<OrmUnit> units, AuditMode mode, CacheListener listener) {
        CacheSpec.Root root = spec.root();
        boolean declares =
                !spec.alsoOn().isEmpty() || (root != null && !root.deps().isEmpty());
        boolean throwing = mode == AuditMode.FAIL && spec.isKeptWarm() && (declares || !spec.learns());
        return throwing || (mode != AuditMode.OFF && spec.dependsOnEntities() && !spec.learns())
                ? new Auditor(spec, declared, units, throwing, listener)
                : null;
    }

    public void check(List<Read> reads) {
        List<String> found = declared.undeclared(reads).stream()
                .map(table -> findings.computeIfAbsent(table, this::report))
                .filter(finding -> !finding.isEmpty())
                .distinct()
                .toList();
        if (throwing && !found.isEmpty()) {
            throw spec.fault(String.join(" ", found));
        }
    }

    /** Returns an empty string for a table that is only fetched eagerly, as the user's {@code ignore} says. */
    private String report(String table) {
        String path = pathTo(table);
        if (spec.ignore().stream().anyMatch(ignored -> (path + ".").startsWith(ignored + "."))) {
            return "";
        }
        String finding = !path.isEmpty()
                ? "its fill read " + path + ", which no path covers. Add \"" + path
                        + "\" to deps, or to ignore if it is only fetched eagerly."
                : "its fill read "
                        + (table.equals(RowChange.ALL_TABLES) ? "tables that Samovar can't name" : "the table " + table)
                        + ", which no declaration covers. "
                        + units.stream()
                                .flatMap(unit -> MappedTables.entities(unit.factory()).stream())
                                .filter(entity -> MappedTables.of(entity).contains(table)
                                        || MappedTables.ofOwnCollections(entity).contains(table))
                                .findFirst()
                                .map(entity -> "Add " + entity.getMappedClass().getSimpleName() + ".class to alsoOn.")
                                .orElse("No entity is mapped to it, so only @KeepWarm with learning can watch it.");
        if (!findings.containsValue(finding)) {
            listener.audited(finding);
            LOG.warn(spec.message(finding));
        }
        return finding;
    }

    /** The shortest path of associations from the root to the table, or an empty string. */
    private String pathTo(String table) {
        Roots roots = declared.roots();
        List<AttributePath> level = roots == null ? List.of() : List.of(new AttributePath(roots.entity(), List.of()));
        Set<EntityPersister> seen = new HashSet<>();
        for (int steps = 0; steps < MAX_STEPS; steps++) {
            List<AttributePath> next = new ArrayList<>();
            level.stream()
                    .filter(path -> seen.add(path.owner()))
                    .forEach(path -> path.owner().forEachAttributeMapping(attribute -> {
                        if (!AttributePath.linkOf(attribute).isEmpty()) {
                            next.add(new AttributePath(
                                    path.start(),
                                    Stream.concat(path.steps().stream(), Stream.of(attribute))
                                            .toList()));
                        }
                    }));
            for (AttributePath path : next) {
                if (path.tables().contains(table)) {
                    return path.steps().stream()
                            .map(AttributeMapping::getAttributeName)
                            .collect(Collectors.joining("."));
                }
            }
            level = next;
        }
        return "";
    }
}
