package dev.samovar.runtime.serve;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.AnnotatedMethod;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.DefinitionBuilder;
import dev.samovar.runtime.definition.EntityReflection;
import dev.samovar.runtime.definition.PolicyResolver;
import dev.samovar.runtime.definition.SpecValidator;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.CommitPublisher;
import dev.samovar.runtime.fill.RefreshScheduler;
import dev.samovar.runtime.fill.SharedServices;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** All definitions, by name and by annotated method. */
public final class CacheRegistry {
    private static final Logger LOG = Logger.getLogger(CacheRegistry.class);

    /** The bean that has the registry. */
    public interface Source {
        CacheRegistry registry();
    }

    /**
     * What it takes to make a definition's parts.
     *
     * @param isInactive whether a definition's entities are in a persistence unit that is switched off
     * @param poured the names of the value types that REST methods pour
     */
    public record Parts(
            SharedServices services,
            PolicyResolver policies,
            EntityReflection entities,
            Predicate<CacheSpec> isInactive,
            Function<CacheSpec, CacheListener> listeners,
            CommitPublisher publisher,
            RefreshScheduler refreshes,
            BodyRenderer.@Nullable Json json,
            List<String> poured) {}

    private record BeanMethod(Class<?> beanClass, String name, List<Class<?>> parameters) {
        BeanMethod(Class<?> beanClass, Method method) {
            this(beanClass, method.getName(), List.of(method.getParameterTypes()));
        }
    }

    private final Parts parts;
    private final SharedServices services;
    private final Map<String, RegisteredCache> byName = new ConcurrentHashMap<>();
    private final Map<BeanMethod, RegisteredCache> byMethod = new ConcurrentHashMap<>();
    private boolean started;

    public CacheRegistry(Parts parts) {
        this.parts = parts;
        this.services = parts.services;
    }

    public void register(AnnotatedMethod method) {
        byMethod.put(new BeanMethod(method.beanClass(), method.method()), register(method.spec(), List.of()));
    }

    public RegisteredCache register(DefinitionBuilder<?, ?> builder) {
        return register(builder.build(), builder.faults());
    }

    public RegisteredCache registerIfAbsent(DefinitionBuilder<?, ?> builder) {
        RegisteredCache known = byName.get(builder.name());
        if (known != null) {
            return known;
        }
        synchronized (this) {
            known = byName.get(builder.name());
            return known != null ? known : register(builder);
        }
    }

    public RegisteredCache named(@Nullable String name) {
        RegisteredCache known = name == null ? null : byName.get(name);
        if (known == null) {
            throw new SamovarException("There is no warmer named \"" + Text.forLog(name) + "\"."
                    + Text.suggestion(String.valueOf(name), byName.keySet()) + " Known names: "
                    + Text.sorted(byName.keySet()) + ".");
        }
        return known;
    }

    /** Schedules the refreshes, and warns of settings for names that no definition has. */
    public synchronized void start() {
        started = true;
        byName.values().forEach(this::schedule);
        Set<String> known = byName.values().stream()
                .flatMap(each -> Stream.of(each.spec().name(), each.spec().declaredName()))
                .collect(Collectors.toSet());
        services.config().warmer().keySet().stream()
                .filter(name -> !known.contains(name))
                .forEach(name -> LOG.warnf(
                        "quarkus.samovar.warmer.\"%s\" configures nothing that is known at start-up.%s",
                        Text.forLog(name), Text.suggestion(name, known)));
    }

    private synchronized RegisteredCache register(CacheSpec spec, List<String> earlierFaults) {
        boolean active = !parts.isInactive.test(spec);
        List<String> faults = new ArrayList<>(active ? SpecValidator.faults(spec, parts.entities) : List.of());
        faults.addAll(earlierFaults);
        RegisteredCache first = byName.get(spec.name());
        if (first != null) {
            faults.add(SpecValidator.duplicate(spec, first.spec()));
        }
        Set<String> queues = services.scheduler().names();
        if (!queues.contains(spec.queue())) {
            faults.add(spec.message("there is no queue \"" + Text.forLog(spec.queue()) + "\"."
                    + Text.suggestion(spec.queue(), queues) + " Declare it with quarkus.samovar.queue.\""
                    + Text.forLog(spec.queue()) + "\".concurrency. Known queues: " + Text.sorted(queues) + "."));
        }
        if (spec.refresh().isScheduled()
                && spec.isKeptWarm()
                && services.orm().tenants().exist()) {
            faults.add(
                    spec.message(
                            "a refresh can't list the tenants. Call warmAll for each of them from a @Scheduled method instead."));
        }
        SpecValidator.report(faults);
        CacheContext context =
                new CacheContext(spec, parts.policies.policy(spec, active), parts.listeners.apply(spec), services);
        RegisteredCache registered = new RegisteredCache(context, parts.json);
        if (parts.poured.contains(Types.resolve(spec.valueType(), Object.class).getTypeName())) {
            context.renderWith(registered.renderer());
        }
        parts.publisher.add(context);
        byName.put(spec.name(), registered);
        if (started) {
            schedule(registered);
        }
        return registered;
    }

    private void schedule(RegisteredCache registered) {
        if (registered.context().policy.enabled()) {
            parts.refreshes.schedule(
                    registered.spec(), () -> registered.handle().warm(null, Logger.Level.DEBUG));
        }
    }

    /** Null for a method that is intercepted only because its class inherits an annotated default method. */
    @Nullable
    RegisteredCache of(Class<?> beanClass, Method method) {
        return byMethod.get(new BeanMethod(beanClass, method));
    }

    /** Evicts by declared name, after the commit if there is a transaction. */
    void evict(List<String> names) {
        services.orm()
                .transactions()
                .change(
                        WholeMarkCause.CHANGED,
                        byName.values().stream()
                                .filter(each -> names.contains(each.spec().declaredName())
                                        || names.contains(each.spec().name()))
                                .map(each -> each.context().region.clearingAll(true))
                                .toList());
    }

    /** Evicts after the current transaction's commit. Returns false if there is none. */
    boolean evictAtCommit(List<String> names) {
        boolean open = services.orm().transactions().jta() != null;
        if (open) {
            evict(names);
        }
        return open;
    }

    /** Counts the commits of transactions that wrote. */
    long commits() {
        return services.orm().transactions().commits();
    }

    public Collection<RegisteredCache> all() {
        return new TreeMap<>(byName).values();
    }
}
