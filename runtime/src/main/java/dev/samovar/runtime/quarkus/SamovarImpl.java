package dev.samovar.runtime.quarkus;

import static java.util.Objects.requireNonNull;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.SamovarException;
import dev.samovar.Warmer;
import dev.samovar.WarmerName;
import dev.samovar.runtime.capture.hibernate.ReportedChanges;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.DefinitionBuilder;
import dev.samovar.runtime.definition.SpecValidator;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.fill.SharedServices;
import dev.samovar.runtime.serve.CacheRegistry;
import dev.samovar.runtime.serve.RegisteredCache;
import dev.samovar.runtime.store.feed.ChangeFeed;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.inject.Produces;
import jakarta.enterprise.inject.spi.InjectionPoint;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The {@link Samovar} bean. */
@ApplicationScoped
public class SamovarImpl implements Samovar {
    private final CacheRegistry registry;
    private final SharedServices services;
    private final @Nullable ChangeFeed feed;

    SamovarImpl(Engine engine) {
        this.registry = engine.registry();
        this.services = engine.services();
        this.feed = engine.feed();
    }

    @Override
    @SuppressWarnings("unchecked")
    public <K, V> Warmer<K, V> fill(Definition<K, V> definition) {
        return (Warmer<K, V>) registry.register(builder(definition)).handle();
    }

    private static DefinitionBuilder<?, ?> builder(Definition<?, ?> definition) {
        if (definition instanceof DefinitionBuilder<?, ?> builder) {
            return builder;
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
        DefinitionBuilder<?, ?> builder = builder(definition);
        RegisteredCache known = registry.registerIfAbsent(builder);
        if (!builder.agreesWith(known.spec())) {
            throw new SamovarException(SpecValidator.duplicate(builder.build(), known.spec()));
        }
        return this.<K, V>warmer(builder.name()).drink(key);
    }

    @Override
    @SuppressWarnings("unchecked")
    public <K, V> Warmer<K, V> warmer(String name) {
        return (Warmer<K, V>) registry.named(name).handle();
    }

    @Override
    public void changed(Class<?> entityClass, Object... ids) {
        services.orm()
                .transactions()
                .change(
                        WholeMarkCause.CHANGED,
                        ReportedChanges.of(services.orm().units(), entityClass, Arrays.asList(ids)));
    }

    @Override
    public void changedTag(String tag) {
        services.orm()
                .transactions()
                .change(WholeMarkCause.CHANGED, List.of(RowChange.tag(requireNonNull(tag, "tag"))));
    }

    @Override
    public void evictAll() {
        registry.all().forEach(each -> each.handle().evictAll());
    }

    @Override
    public boolean awaitIdle(Duration limit) {
        long start = System.nanoTime();
        Runnable endHurry = services.scheduler().hurry();
        try {
            return (feed == null || feed.catchUp(limit))
                    && services.inFlight().awaitIdle(limit.minusNanos(System.nanoTime() - start));
        } finally {
            endHurry.run();
        }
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
