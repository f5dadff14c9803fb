package dev.samovar.runtime.orm;

import static java.util.Objects.requireNonNull;

import com.arjuna.ats.arjuna.coordinator.BasicAction;
import dev.samovar.runtime.definition.Dependent;
import dev.samovar.runtime.definition.RootKeys;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.fill.Host;
import dev.samovar.runtime.graph.Rows;
import dev.samovar.runtime.graph.Tree;
import dev.samovar.runtime.graph.TreeCompiler;
import dev.samovar.runtime.graph.Unit;
import dev.samovar.runtime.support.Lists;
import jakarta.inject.Scope;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.hibernate.Hibernate;
import org.hibernate.query.SelectionQuery;
import org.jspecify.annotations.Nullable;

/** One definition's {@link Host}, on Narayana and Hibernate. */
public final class OrmHost implements Host {
    private final Persistence persistence;
    private final Spec spec;
    private final Duration fillLimit;
    private final @Nullable Unit unit;
    private final Tenants tenants;
    private final EntityArguments arguments;
    private final LazyCollections lazyCollections;
    private @Nullable Dependent dependent;
    private @Nullable Tree tree;
    private @Nullable Audit audit;

    public OrmHost(Persistence persistence, Spec spec, Duration fillLimit) {
        this.persistence = persistence;
        this.spec = spec;
        this.fillLimit = fillLimit;
        this.unit = TreeCompiler.unitOf(spec, persistence.units());
        this.tenants = new Tenants(unit == null ? persistence.units() : List.of(unit));
        this.arguments = new EntityArguments(persistence);
        this.lazyCollections = new LazyCollections(spec.valueType);
    }

    /** Starts to watch what the definition depends on. Call it once, before the first read. */
    public @Nullable Tree watch(Dependent marks, boolean enabled) {
        dependent = marks;
        Tree compiled = spec.dependsOnEntities() ? TreeCompiler.compile(marks, persistence.units()) : null;
        if (compiled != null && enabled) {
            tree = compiled;
            audit = spec.isWarmer() && persistence.audit() != Audit.Mode.OFF ? new Audit(compiled, persistence) : null;
            persistence.capture().watch(compiled);
        }
        return compiled;
    }

    @Override
    public boolean hasTenants() {
        return tenants.exist();
    }

    @Override
    public @Nullable String tenant() {
        String tenant = tenants.current(!spec.isWarmer());
        if (tenant == null && spec.isWarmer() && tenants.exist()) {
            throw spec.fault(
                    "there is no current tenant. Call it with an active request scope, in which the TenantResolver can answer.");
        }
        return tenant;
    }

    @Override
    public boolean callerSeesAllTenants() {
        return spec.dependsOnEntities() && tenants.exist() && tenants.isRoot();
    }

    /** Asks Narayana's thread state directly, because this is on the path of every hit. */
    @Override
    public boolean inTransaction() {
        return BasicAction.Current() != null;
    }

    @Override
    public boolean callerChangedDependency() {
        return persistence.capture().caller.mayHaveChanged(requireNonNull(dependent), tree);
    }

    @Override
    public boolean callerChangedAnything() {
        return persistence.capture().caller.mayHaveChangedAnything();
    }

    @Override
    public void repeatAfterCommit(Supplier<CompletableFuture<?>> clearing) {
        persistence.capture().clear(requireNonNull(dependent), clearing);
    }

    @Override
    public Scope open(@Nullable String tenant, Consumer<Boolean> awaitingConnection) {
        return new FillScope(persistence, spec, audit, lazyCollections)
                .open(tenants.enter(tenant), fillLimit, unit, awaitingConnection);
    }

    private String key() {
        return spec.lookupKey.isEmpty() ? "id(r)" : "r." + spec.lookupKey;
    }

    private <T> SelectionQuery<T> query(String selection, String condition, Class<T> type) {
        Unit own = requireNonNull(unit);
        String entity = requireNonNull(own.entity(requireNonNull(spec.entity))).getEntityName();
        return persistence
                .capture()
                .session(own)
                .createSelectionQuery("select " + selection + " from " + entity + " r where " + condition, type);
    }

    @Override
    public Set<Object> roots(List<Object> keys, @Nullable Predicate<Object> filter) {
        Set<Object> roots = new HashSet<>();
        // A composite id takes several parameters.
        for (List<Object> chunk : Lists.chunks(keys, Rows.MAX_PARAMETERS / 4)) {
            for (Object[] row : query(key() + (filter == null ? ", 1" : ", r"), key() + " in :keys", Object[].class)
                    .setParameterList("keys", chunk)
                    .list()) {
                if (filter == null || filter.test(Hibernate.unproxy(row[1]))) {
                    roots.add(RootKeys.of(spec, row[0]));
                }
            }
        }
        return roots;
    }

    @Override
    public List<Object> rootsAfter(@Nullable Object last, int count) {
        SelectionQuery<Object> page =
                query(key(), key() + (last == null ? " is not null" : " > :last") + " order by " + key(), Object.class);
        return (last == null ? page : page.setParameter("last", last))
                .setMaxResults(count)
                .list();
    }

    @Override
    public @Nullable List<@Nullable Object> identify(Object value) {
        return arguments.identify(value);
    }

    @Override
    public void loadLazyCollections(List<@Nullable Object> values) {
        if (!persistence.units().isEmpty()) {
            lazyCollections.load(values);
        }
    }

    @Override
    public boolean holdsEntity(List<@Nullable Object> given) {
        return arguments.holds(given);
    }

    @Override
    public @Nullable List<@Nullable Object> reload(List<@Nullable Object> given) {
        return arguments.reload(given, spec.parameters);
    }
}
