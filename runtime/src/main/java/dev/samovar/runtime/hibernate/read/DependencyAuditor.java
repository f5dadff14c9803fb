package dev.samovar.runtime.hibernate.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.config.AuditMode;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.fill.ReadSet;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.Tenants;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.sql.WriteAnalyzer;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.sql.exec.spi.JdbcOperation;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Reports what a warmer's fill read that none of its paths covers. It exists only where it is switched on. */
public final class DependencyAuditor {
    private static final Logger LOG = Logger.getLogger(DependencyAuditor.class);
    private static final ThreadLocal<@Nullable Set<String>> READ = new ThreadLocal<>();
    private static final int MAX_SUGGESTION = 4;

    private final DependencyTree tree;
    private final WarmerSpec spec;
    private final OrmUnit unit;
    private final OrmContext orm;
    private final Set<String> reported = ConcurrentHashMap.newKeySet();

    DependencyAuditor(WarmerSpec spec, OrmUnit unit, DependencyTree tree, OrmContext orm) {
        this.tree = tree;
        this.spec = spec;
        this.unit = unit;
        this.orm = orm;
    }

    /** Notes the tables of this thread's queries, until the result is run. */
    static Runnable record(Set<String> tables) {
        READ.set(tables);
        return READ::remove;
    }

    /** Gives what hears every query. Native SQL declares no tables, so its text is searched for the mapped ones. */
    public static Consumer<JdbcOperation> observer(List<OrmUnit> units) {
        Set<String> mapped = units.stream()
                .flatMap(unit -> MappedTables.all(unit.factory()).stream())
                .collect(Collectors.toSet());
        return query -> {
            Set<String> tables = READ.get();
            if (tables != null) {
                tables.addAll(WriteAnalyzer.tablesRead(query.getSqlString()).stream()
                        .filter(mapped::contains)
                        .toList());
            }
        };
    }

    void check(List<EntryKey> keys, ReadSet reads) {
        List<OrmUnit> open = orm.units().stream()
                .filter(each -> !each.hasTenants() || Tenants.current(each) != null)
                .toList();
        LoadedGraph loaded = new LoadedGraph(spec, tree, open, keys);
        Set<String> findings = new TreeSet<>();
        loaded.uncoveredPaths().forEach(path -> findings.add(addPath(path, loaded.firstUncovered(path))));
        for (String table : reads.tables()) {
            if (!tree.tables().contains(table) && !loaded.explains(table)) {
                findings.add(suggestion(table));
            }
        }
        for (String finding : findings) {
            if (reported.add(finding)) {
                tree.target().listener().audited(finding);
                LOG.warn(spec.message(finding));
            }
        }
        if (!findings.isEmpty() && orm.audit() == AuditMode.FAIL) {
            throw spec.fault(String.join(" ", findings));
        }
    }

    private static String addPath(String path, String start) {
        return "its fill read " + path + ", which no path covers, so a change there would go unseen. Add \"" + path
                + "\" to deps, or \"" + start + "\" to ignore if it is only fetched eagerly.";
    }

    private String suggestion(String table) {
        String path = pathTo(table);
        String entity = orm.units().stream()
                .flatMap(unit -> MappedTables.entities(unit.factory()).stream())
                .filter(candidate ->
                        MappedTables.of(candidate).containsKey(table) || ownsCollectionIn(candidate, table))
                .map(candidate -> candidate.getMappedClass().getSimpleName())
                .sorted()
                .findFirst()
                .orElse(table);
        return "its fill read the table " + table + ", which no path covers, so a change there would go unseen. Add "
                + (path == null ? "" : "\"" + path + "\" to deps if that is how the rows are found, or else ") + entity
                + ".class to alsoOn.";
    }

    private static boolean ownsCollectionIn(EntityPersister entity, String table) {
        return LoadedGraph.associations(entity).stream()
                .anyMatch(association -> association.last() instanceof PluralAttributeMapping plural
                        && MappedTables.of(plural.getCollectionDescriptor()).equals(table));
    }

    /** The shortest path from the root to a table. */
    private @Nullable String pathTo(String table) {
        EntityPersister root = requireNonNull(unit.entity(spec.entity()));
        Map<EntityPersister, String> level = Map.of(root, "");
        for (int depth = 0; depth < MAX_SUGGESTION; depth++) {
            Map<EntityPersister, String> next = new LinkedHashMap<>();
            for (Map.Entry<EntityPersister, String> from : level.entrySet()) {
                for (LoadedGraph.Association association : LoadedGraph.associations(from.getKey())) {
                    String path = from.getValue() + association.path();
                    if (association.tables().contains(table)) {
                        return path;
                    }
                    if (association.target() != null) {
                        next.putIfAbsent(association.target(), path + ".");
                    }
                }
            }
            level = next;
        }
        return null;
    }
}
