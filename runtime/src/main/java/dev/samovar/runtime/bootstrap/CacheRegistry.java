package dev.samovar.runtime.bootstrap;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.DefinitionBuilder;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.definition.annotation.AnnotatedMethod;
import dev.samovar.runtime.definition.check.SpecValidator;
import dev.samovar.runtime.notes.RowNote;
import dev.samovar.runtime.read.WarmerImpl;
import dev.samovar.runtime.support.Text;
import java.lang.reflect.Method;
import java.util.ArrayList;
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

/** All definitions, by name and by annotated method. */
public final class CacheRegistry {
    private static final Logger LOG = Logger.getLogger(CacheRegistry.class);

    private final Bootstrap parts;
    private final CacheFactory factory;
    private final Map<String, RegisteredCache> byName = new ConcurrentHashMap<>();
    private final Map<BeanMethod, RegisteredCache> byMethod = new ConcurrentHashMap<>();
    private boolean started;

    CacheRegistry(Bootstrap parts, BuildMetadata metadata) {
        this.parts = parts;
        this.factory = new CacheFactory(parts, metadata);
    }

    void register(AnnotatedMethod method) {
        byMethod.put(new BeanMethod(method.beanClass(), method.method()), register(method.spec(), List.of()));
    }

    RegisteredCache register(DefinitionBuilder<?, ?> builder) {
        return register(builder.build(), builder.faults());
    }

    RegisteredCache registerIfAbsent(DefinitionBuilder<?, ?> builder) {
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
    synchronized void start() {
        started = true;
        parts.backend.started();
        parts.sources.start();
        byName.values().forEach(this::schedule);
        Set<String> known = byName.values().stream()
                .flatMap(each -> Stream.of(each.spec().name(), each.spec().declaredName()))
                .collect(Collectors.toSet());
        parts.config.warmer().keySet().stream()
                .filter(name -> !known.contains(name))
                .forEach(name -> LOG.warnf(
                        "quarkus.samovar.warmer.\"%s\" configures nothing that is known at start-up.%s",
                        Text.forLog(name), Text.suggestion(name, known)));
    }

    private synchronized RegisteredCache register(CacheSpec spec, List<String> earlierFaults) {
        List<String> faults =
                new ArrayList<>(parts.isInactive(spec) ? List.of() : SpecValidator.faults(spec, parts.entities));
        faults.addAll(earlierFaults);
        RegisteredCache first = byName.get(spec.name());
        if (first != null) {
            faults.add(SpecValidator.duplicate(spec, first.spec()));
        }
        Set<String> queues = parts.services.scheduler().names();
        if (!queues.contains(spec.queue())) {
            faults.add(spec.message("there is no queue \"" + Text.forLog(spec.queue()) + "\"."
                    + Text.suggestion(spec.queue(), queues) + " Declare it with quarkus.samovar.queue.\""
                    + Text.forLog(spec.queue()) + "\".concurrency. Known queues: " + Text.sorted(queues) + "."));
        }
        if (started && parts.backend.isShared()) {
            faults.add(spec.message(
                    "it was first seen after start-up, but with a shared store every node must know every definition"
                            + " before it commits anything. Pass it to Samovar.fill in a StartupEvent observer."));
        }
        SpecValidator.report(faults);
        RegisteredCache registered = factory.create(spec);
        byName.put(spec.name(), registered);
        if (started) {
            schedule(registered);
        }
        return registered;
    }

    private void schedule(RegisteredCache registered) {
        if (registered.policy().enabled()) {
            parts.refreshes.schedule(
                    registered.spec(), () -> registered.handle().warm(null, Logger.Level.DEBUG));
        }
    }

    /** Marks a definition for the outbox, which knows only its name. */
    CompletableFuture<Boolean> markWhole(String name) {
        RegisteredCache known = byName.get(name);
        // The dead node left no notes.
        return parts.backend
                .notes()
                .post(List.of(RowNote.ANYTHING))
                .thenCompose(posted -> known != null && known.policy().enabled()
                        ? known.invalidation().markAll(WholeMarkCause.RECOVERY, true)
                        : parts.backend.evictForeign(name));
    }

    /** Null for a method that is intercepted only because its class inherits an annotated default method. */
    @Nullable
    public WarmerImpl<Object, Object> handle(Class<?> beanClass, Method method) {
        RegisteredCache registered = byMethod.get(new BeanMethod(beanClass, method));
        return registered == null ? null : registered.handle();
    }

    /** Evicts by declared name, after the commit if there is a transaction. */
    public void evict(List<String> names) {
        byName.values().stream()
                .filter(each -> names.contains(each.spec().declaredName())
                        || names.contains(each.spec().name()))
                .map(RegisteredCache::invalidation)
                .forEach(target -> parts.orm.changes().evict(target, target::evictAll));
    }

    /** Evicts after the current transaction's commit. Returns false if there is none. */
    public boolean evictAtCommit(List<String> names) {
        boolean open = parts.orm.changes().inTransaction();
        if (open) {
            evict(names);
        }
        return open;
    }

    /** Counts the commits of transactions that wrote. */
    public long commits() {
        return parts.orm.changes().commits();
    }

    public Collection<RegisteredCache> all() {
        return new TreeMap<>(byName).values();
    }

    private record BeanMethod(Class<?> beanClass, String name, List<Class<?>> parameters) {
        BeanMethod(Class<?> beanClass, Method method) {
            this(beanClass, method.getName(), List.of(method.getParameterTypes()));
        }
    }
}
