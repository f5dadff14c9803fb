package dev.samovar.runtime.orm;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.sql.SqlReader;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.graph.Tables;
import dev.samovar.runtime.graph.Tree;
import dev.samovar.runtime.graph.Unit;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.sql.exec.spi.JdbcOperation;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Reports what a warmer's fill read that none of its paths covers. It exists only where it is switched on. */
public final class Audit {
    private static final Logger LOG = Logger.getLogger(Audit.class);
    private static final ThreadLocal<@Nullable Set<String>> READ = new ThreadLocal<>();
    private static final int MAX_SUGGESTION = 4;

    public enum Mode {
        OFF,
        WARN,
        FAIL
    }

    private final Tree tree;
    private final Spec spec;
    private final Persistence persistence;
    private final Set<String> reported = ConcurrentHashMap.newKeySet();

    Audit(Tree tree, Persistence persistence) {
        this.tree = tree;
        this.spec = tree.spec();
        this.persistence = persistence;
    }

    /** Notes the tables of this thread's queries, until the result is run. */
    static Runnable record(Set<String> tables) {
        READ.set(tables);
        return READ::remove;
    }

    /** Gives what hears every query. Native SQL declares no tables, so its text is searched for the mapped ones. */
    public static Consumer<JdbcOperation> observer(List<Unit> units) {
        Set<String> mapped = units.stream()
                .flatMap(unit -> Tables.all(unit.factory()).stream())
                .collect(Collectors.toSet());
        return query -> {
            Set<String> tables = READ.get();
            if (tables != null) {
                tables.addAll(SqlReader.tablesRead(query.getSqlString()).stream()
                        .filter(mapped::contains)
                        .toList());
            }
        };
    }

    void check(List<SessionImplementor> sessions, Set<String> tablesRead, List<EntryKey> keys) {
        LoadedGraph loaded = new LoadedGraph(tree, sessions, keys);
        Set<String> findings = new TreeSet<>();
        loaded.uncoveredPaths().forEach(path -> findings.add(addPath(path, loaded.firstUncovered(path))));
        for (String table : tablesRead) {
            if (!tree.tables.contains(table) && !loaded.explains(table)) {
                findings.add(suggestion(table));
            }
        }
        for (String finding : findings) {
            if (reported.add(finding)) {
                tree.dependent.probe().audited(finding);
                LOG.warn(spec.message(finding));
            }
        }
        if (!findings.isEmpty() && persistence.audit() == Mode.FAIL) {
            throw spec.fault(String.join(" ", findings));
        }
    }

    private static String addPath(String path, String start) {
        return "its fill read " + path + ", which no path covers, so a change there would go unseen. Add \"" + path
                + "\" to deps, or \"" + start + "\" to ignore if it is only fetched eagerly.";
    }

    private String suggestion(String table) {
        String path = pathTo(table);
        String entity = persistence.units().stream()
                .flatMap(unit -> Tables.entities(unit.factory()).stream())
                .filter(candidate -> Tables.of(candidate).containsKey(table) || ownsCollectionIn(candidate, table))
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
                        && Tables.of(plural.getCollectionDescriptor()).equals(table));
    }

    /** The shortest path from the root to a table. */
    private @Nullable String pathTo(String table) {
        EntityPersister root = requireNonNull(requireNonNull(tree.unit).entity(requireNonNull(spec.entity)));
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
