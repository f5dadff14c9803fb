package dev.samovar.runtime.cdi;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.SamovarException;
import dev.samovar.Warmer;
import dev.samovar.WarmerName;
import dev.samovar.runtime.definition.Dependent;
import dev.samovar.runtime.definition.Draft;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.definition.SpecCheck;
import dev.samovar.runtime.definition.ValueKeys;
import dev.samovar.runtime.fill.Filler;
import dev.samovar.runtime.fill.Marker;
import dev.samovar.runtime.fill.Refreshes;
import dev.samovar.runtime.graph.Tree;
import dev.samovar.runtime.orm.OrmHost;
import dev.samovar.runtime.orm.Tenants;
import dev.samovar.runtime.read.Handle;
import dev.samovar.runtime.read.Keying;
import dev.samovar.runtime.read.Renderer;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.store.NoOpRegion;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.Arc;
import io.quarkus.runtime.ShutdownEvent;
import io.quarkus.runtime.StartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.annotation.Priority;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.event.Observes;
import jakarta.enterprise.inject.Produces;
import jakarta.enterprise.inject.spi.InjectionPoint;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The registry of definitions, and the {@link Samovar} bean. */
@ApplicationScoped
public class Engine implements Samovar {
    public static final String NO_REDIS_CLIENT =
            "quarkus.samovar.store is redis, but the application has no Redis client."
                    + " Add the dependency io.quarkus:quarkus-redis-client.";

    private static final Logger LOG = Logger.getLogger(Engine.class);

    /** A definition at work. */
    public record Registered(
            Handle<Object, Object> handle, @Nullable Tree tree) {
        public Spec spec() {
            return handle.filler().spec;
        }
    }

    private record BeanMethod(Class<?> beanClass, String name, List<Class<?>> parameters) {
        BeanMethod(Class<?> beanClass, Method method) {
            this(beanClass, method.getName(), List.of(method.getParameterTypes()));
        }
    }

    private final Manifest manifest;
    private final Assembly parts;
    private final Map<String, Registered> byName = new ConcurrentHashMap<>();
    private final Map<BeanMethod, Registered> byMethod = new ConcurrentHashMap<>();
    private boolean started;

    Engine(SamovarConfig config, Manifest manifest) {
        this.manifest = manifest;
        this.parts = new Assembly(config, manifest, this::markWhole);
        List<String> faults = new ArrayList<>();
        for (Manifest.Declaration declaration : manifest.declarations()) {
            Declared declared = new Declared(declaration);
            try {
                byMethod.put(new BeanMethod(declared.beanClass, declared.method), register(declared.spec));
            } catch (SamovarException e) {
                faults.add(String.valueOf(e.getMessage()));
            }
        }
        if (!faults.isEmpty()) {
            parts.stopFilling(() -> {});
            parts.close();
            SpecCheck.report(faults);
        }
    }

    /** Creates the engine before any other observer can commit. */
    void open(@Observes @Priority(Integer.MIN_VALUE) StartupEvent event) {}

    /** Runs after the application's own observers, which may have added definitions. */
    synchronized void start(@Observes @Priority(Integer.MAX_VALUE) StartupEvent event) {
        started = true;
        parts.backend.started();
        byName.values().forEach(this::schedule);
        if (parts.outbox != null) {
            parts.outbox.start();
        }
        Set<String> known = byName.values().stream()
                .flatMap(each -> Stream.of(each.spec().name, each.spec().declaredName))
                .collect(Collectors.toSet());
        parts.config.warmer().keySet().stream()
                .filter(name -> !known.contains(name))
                .forEach(name -> LOG.warnf(
                        "quarkus.samovar.warmer.\"%s\" configures nothing that is known at start-up.%s",
                        Text.forLog(name), Text.suggestion(name, known)));
    }

    /** Runs after the application's own observers, which may still read and commit. */
    static void stop(@Observes @Priority(Integer.MAX_VALUE) ShutdownEvent event) {
        Engine engine = Arc.container()
                .getActiveContext(ApplicationScoped.class)
                .get(Arc.container().instance(Engine.class).getBean());
        if (engine != null) {
            engine.parts.stopFilling(() ->
                    engine.byName.values().forEach(each -> each.handle.filler().close()));
        }
    }

    /** Requests and jobs may commit long after the shutdown event, so marking goes on until the container ends. */
    @PreDestroy
    void close() {
        parts.close();
    }

    private synchronized Registered register(Spec spec) {
        List<String> faults = new ArrayList<>(SpecCheck.faults(spec, parts.shapes));
        Registered first = byName.get(spec.name);
        if (first != null) {
            faults.add(SpecCheck.duplicate(spec, first.spec()));
        }
        Set<String> queues = parts.workshop.queues().names();
        if (!queues.contains(Settings.queue(spec))) {
            faults.add(spec.message("there is no queue \"" + Text.forLog(spec.queue) + "\"."
                    + Text.suggestion(spec.queue, queues) + " Declare it with quarkus.samovar.queue.\""
                    + Text.forLog(spec.queue) + "\".concurrency. Known queues: " + Text.sorted(queues) + "."));
        }
        if (started && parts.backend.isShared()) {
            faults.add(spec.message(
                    "it was first seen after start-up, but with a shared store every node must know every definition"
                            + " before it commits anything. Pass it to Samovar.fill in a StartupEvent observer."));
        }
        SpecCheck.report(faults);
        Registered registered = assemble(spec);
        byName.put(spec.name, registered);
        if (started) {
            schedule(registered);
        }
        return registered;
    }

    private Registered assemble(Spec spec) {
        Policy policy = parts.settings.policy(spec);
        OrmHost host = new OrmHost(parts.persistence, spec, policy.fillLimit());
        if (spec.isScheduled() && spec.isWarmer() && host.hasTenants()) {
            throw spec.fault(
                    "a refresh can't list the tenants. Call warmAll for each of them from a @Scheduled method instead.");
        }
        ValueKeys keys = new ValueKeys(spec, host);
        CompletableFuture<Marker> ready = new CompletableFuture<>();
        CacheRegion region = policy.enabled()
                ? parts.backend.open(
                        spec, policy, keys, () -> Futures.then(ready, (marker, never) -> marker.refillStale()))
                : new NoOpRegion(parts.workshop.timers());
        Filler filler = new Filler(
                spec,
                policy,
                region,
                host,
                Probes.all(parts.probes.stream().map(each -> each.of(spec)).toList()),
                parts.workshop);
        Marker marker = new Marker(filler);
        Tree tree = host.watch(marker, policy.enabled());
        ready.complete(marker);
        Keying keying =
                new Keying(spec, host, keys, () -> parts.caller.orElseThrow().name());
        Handle<Object, Object> handle =
                new Handle<>(filler, marker, keying, new Renderer(spec, () -> parts.json.orElse(null)));
        if (manifest.poured()
                .contains(Types.resolve(spec.valueType, Object.class).getTypeName())) {
            handle.renderOnFill();
        }
        if (parts.shadow != null && spec.isWarmer()) {
            parts.shadow.add(filler, marker);
        }
        return new Registered(handle, tree);
    }

    private void schedule(Registered registered) {
        if (registered.handle.filler().policy.enabled()) {
            parts.refreshes.schedule(registered.spec(), () -> registered.handle.warm(null, Logger.Level.DEBUG));
        }
    }

    private CompletableFuture<Boolean> markWhole(String name) {
        Registered known = byName.get(name);
        return known != null && known.handle.filler().policy.enabled()
                ? known.handle.marker().markAll(Probe.Cause.RECOVERY, true)
                : parts.backend.evictForeign(name);
    }

    /** Null for a method that is intercepted only because its class inherits an annotated default method. */
    @Nullable
    Handle<Object, Object> handle(Class<?> beanClass, Method method) {
        Registered registered = byMethod.get(new BeanMethod(beanClass, method));
        return registered == null ? null : registered.handle;
    }

    /** Evicts by declared name, after the commit if there is a transaction. */
    void evict(List<String> names) {
        parts.persistence
                .capture()
                .evictAll(byName.values().stream()
                        .filter(each -> names.contains(each.spec().declaredName) || names.contains(each.spec().name))
                        .<Dependent>map(each -> each.handle.marker())
                        .toList());
    }

    public Collection<Registered> registered() {
        return new TreeMap<>(byName).values();
    }

    public CacheBackend backend() {
        return parts.backend;
    }

    public Refreshes refreshes() {
        return parts.refreshes;
    }

    @Override
    @SuppressWarnings("unchecked")
    public <K, V> Warmer<K, V> fill(Definition<K, V> definition) {
        return (Warmer<K, V>) register(draft(definition).build()).handle;
    }

    private static Draft<?, ?> draft(Definition<?, ?> definition) {
        if (definition instanceof Draft<?, ?> draft) {
            return draft;
        }
        throw new SamovarException("A definition must come from Definition.of.");
    }

    @Override
    @SuppressWarnings("TypeParameterUnusedInFormals")
    public <V> V drink(String name, Object key) {
        return this.<Object, V>warmer(name).drink(key);
    }

    @Override
    public <K, V> V keepWarm(Definition<K, V> definition, K key) {
        Draft<?, ?> draft = draft(definition);
        Registered known = byName.get(draft.name());
        if (known == null) {
            synchronized (this) {
                known = byName.containsKey(draft.name()) ? byName.get(draft.name()) : register(draft.build());
            }
        }
        if (!draft.agreesWith(known.spec())) {
            throw new SamovarException(SpecCheck.duplicate(draft.build(), known.spec()));
        }
        return this.<K, V>warmer(draft.name()).drink(key);
    }

    @Override
    @SuppressWarnings("unchecked")
    public <K, V> Warmer<K, V> warmer(String name) {
        Registered known = name == null ? null : byName.get(name);
        if (known == null) {
            throw new SamovarException("There is no warmer named \"" + Text.forLog(name) + "\"."
                    + Text.suggestion(String.valueOf(name), byName.keySet()) + " Known names: "
                    + Text.sorted(byName.keySet()) + ".");
        }
        return (Warmer<K, V>) known.handle;
    }

    @Override
    public void changed(Class<?> entityClass, Object... ids) {
        parts.persistence.capture().changed(entityClass, Arrays.asList(ids), Tenants::current);
    }

    @Override
    public void evictAll() {
        byName.values().forEach(each -> each.handle.evictAll());
    }

    @Override
    public boolean awaitIdle(Duration limit) {
        return parts.inFlight.awaitIdle(limit);
    }

    @Produces
    @WarmerName("")
    static <K, V> Warmer<K, V> inject(InjectionPoint point, Samovar samovar) {
        return samovar.warmer(point.getQualifiers().stream()
                .filter(WarmerName.class::isInstance)
                .map(name -> ((WarmerName) name).value())
                .findAny()
                .orElse(""));
    }
}
