package dev.samovar.runtime.bootstrap;

import dev.samovar.FillHook;
import dev.samovar.SamovarException;
import dev.samovar.runtime.background.DeepEquals;
import dev.samovar.runtime.background.RefreshScheduler;
import dev.samovar.runtime.background.ShadowVerifier;
import dev.samovar.runtime.change.mark.Outbox;
import dev.samovar.runtime.config.PolicyResolver;
import dev.samovar.runtime.config.SamovarConfig;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.definition.check.EntityReflection;
import dev.samovar.runtime.feed.FeedTrust;
import dev.samovar.runtime.fill.ResponseValues;
import dev.samovar.runtime.fill.SharedServices;
import dev.samovar.runtime.fill.queue.FillScheduler;
import dev.samovar.runtime.fill.queue.LoadWatch;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import dev.samovar.runtime.hibernate.read.OrmContext;
import dev.samovar.runtime.integration.OptionalExtensions;
import dev.samovar.runtime.key.Caller;
import dev.samovar.runtime.read.http.BodyRenderer;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.client.StoreServer;
import dev.samovar.runtime.store.memory.MemoryBackend;
import dev.samovar.runtime.store.memory.MemoryBudget;
import dev.samovar.runtime.store.shared.SharedBackend;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.runtime.support.SystemTimers;
import dev.samovar.runtime.support.Threads;
import dev.samovar.runtime.support.Timers;
import dev.samovar.runtime.support.Tracing;
import dev.samovar.spi.Codec;
import dev.samovar.spi.Store;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InstanceHandle;
import io.quarkus.hibernate.orm.runtime.JPAConfig;
import io.quarkus.runtime.LaunchMode;
import io.quarkus.scheduler.Scheduler;
import jakarta.enterprise.util.TypeLiteral;
import jakarta.persistence.Entity;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.eclipse.microprofile.config.ConfigProvider;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Builds the parts that all definitions share, and stops them again. */
final class Bootstrap {
    private static final Logger LOG = Logger.getLogger(Bootstrap.class);
    private static final int WALKERS = 64;
    private static final int CHORES = 1024;

    final SamovarConfig config;
    final PolicyResolver policies;
    final InFlightCounter inFlight = new InFlightCounter();
    final CacheBackend backend;
    final MemoryBudget memory;
    final Tracing tracing = OptionalExtensions.bean(Tracing.class).orElse(Tracing.NONE);
    final SharedServices services;
    final OrmContext orm;

    final WriteSources sources;
    final RefreshScheduler refreshes;
    final EntityReflection entities;
    final List<OptionalExtensions.ListenerFactory> listeners =
            OptionalExtensions.beans(OptionalExtensions.ListenerFactory.class);
    final Optional<BodyRenderer.Json> json = OptionalExtensions.bean(BodyRenderer.Json.class);
    final Optional<Caller> caller = OptionalExtensions.bean(Caller.class);
    final @Nullable ShadowVerifier shadow;
    final @Nullable Outbox outbox;

    private final SystemTimers realTime = new SystemTimers();
    private final ExecutorService workers;
    private final boolean anyUnitInactive;
    private final ExecutorService walkers = Threads.pool("walk", WALKERS);
    private final ExecutorService chores = Threads.pool("chore", CHORES);

    Bootstrap(SamovarConfig config, BuildMetadata metadata) {
        this.config = config;
        this.policies = new PolicyResolver(config);
        Timers timers = OptionalExtensions.bean(Timers.class).orElse(realTime);
        List<OrmUnit> units = units(metadata);
        this.anyUnitInactive = units.size() < metadata.tenancies().size();
        this.entities = new EntityReflection(units.stream()
                .flatMap(unit -> MappedTables.entities(unit.factory()).stream())
                .<Class<?>>map(EntityPersister::getMappedClass)
                .filter(type -> !Map.class.isAssignableFrom(type))
                .collect(Collectors.toSet()));
        this.outbox = config.outbox().enabled()
                ? new Outbox(
                        units,
                        config.outbox().table(),
                        namespace(),
                        config.outbox().sweepEvery(),
                        realTime,
                        chores)
                : null;
        this.memory = config.maxMemory()
                .map(size -> new MemoryBudget(size.asLongValue()))
                .orElseGet(MemoryBudget::quarterOfHeap);
        this.backend = backend(metadata, timers);
        this.workers = Threads.pool("fill", config.workers() * 2 + 64);
        FillScheduler queues = new FillScheduler(
                policies.queues(), config.workers(), config.maxWaiting(), config.maxRefillDelay(), workers);
        this.services = new SharedServices(
                queues,
                new LoadWatch(queues, realTime, this::load),
                timers,
                chores,
                inFlight,
                OptionalExtensions.bean(FillHook.class).orElse(null),
                config.sweepRate(),
                tracing);
        this.refreshes = new RefreshScheduler(
                backend,
                inFlight,
                () -> Arc.container().instance(Scheduler.class).get(),
                task -> realTime.after(config.shared().leaseTime(), task));

        this.sources = new WriteSources(config, units, backend, services, walkers, realTime, outbox);
        this.orm = new OrmContext(
                units,
                sources.transactions,
                sources.registry,
                sources.changes,
                sources.dependencies,
                sources.schemas,
                sources.learners,
                metadata.callerBeans(),
                responseValues());
        Duration grace = config.commitWait().multipliedBy(4);
        this.shadow = config.verifyEvery()
                .map(interval -> new ShadowVerifier(services, interval, grace, new DeepEquals()))
                .orElse(null);
        listeners.forEach(each -> each.started(queues, backend, memory));
        if (sources.feed != null) {
            FeedTrust trust = sources.feed.trust();
            listeners.forEach(each -> each.follows(trust));
        }
    }

    private double load() {
        return sources.poolRanDry() ? 1 : LoadWatch.processorLoad();
    }

    private static List<OrmUnit> units(BuildMetadata metadata) {
        if (metadata.tenancies().isEmpty()) {
            return List.of();
        }
        JPAConfig jpa = Arc.container().instance(JPAConfig.class).get();
        // "<default>" sorts first, and so has the first claim to an entity that is in several units.
        return jpa.getPersistenceUnits().stream()
                .filter(name -> !jpa.getDeactivatedPersistenceUnitNames().contains(name))
                .sorted()
                .map(name -> OrmUnit.of(
                        name,
                        jpa.getEntityManagerFactory(name, false).unwrap(SessionFactoryImplementor.class),
                        Database.Tenancy.valueOf(metadata.tenancies().getOrDefault(name, "NONE"))))
                .toList();
    }

    /** Whether a definition names an entity that no active persistence unit has, while some unit is inactive. */
    boolean isInactive(CacheSpec spec) {
        return anyUnitInactive
                && Stream.concat(Stream.ofNullable(spec.root()).map(WarmerSpec::entity), spec.alsoOn().stream())
                        .anyMatch(type -> type.isAnnotationPresent(Entity.class) && !entities.isEntity(type));
    }

    private List<String> namespace() {
        return List.of(
                ConfigProvider.getConfig()
                        .getOptionalValue("quarkus.application.name", String.class)
                        .orElse(""),
                config.shared().prefix().orElse(""));
    }

    @SuppressWarnings("serial")
    private CacheBackend backend(BuildMetadata metadata, Timers timers) {
        SamovarConfig.Shared shared = config.shared();
        List<String> namespace = namespace();
        Optional<StoreServer> server = config.store().isEmpty()
                ? OptionalExtensions.bean(Store.class).map(StoreServer::of)
                : Optional.ofNullable(builtInServer(config.store().get()));
        if (server.isEmpty()) {
            if (config.store().isEmpty()
                    && !config.feed().enabled()
                    && !LaunchMode.current().isDevOrTest()) {
                LOG.warn(
                        "Samovar keeps its values in this process, so a second instance would never hear of this one's commits."
                                + " For several instances, set quarkus.samovar.store to redis or switch the change feed on. For one, set it to memory.");
            }
            return new MemoryBackend(timers, memory);
        }
        List<Codec<?>> codecs = Arc.container().listAll(new TypeLiteral<Codec<?>>() {}).stream()
                .<Codec<?>>map(InstanceHandle::get)
                .toList();
        return new SharedBackend(
                server.get(),
                new SharedSettings(
                        namespace,
                        metadata.build(),
                        shared.timeout(),
                        shared.leaseTime(),
                        shared.heartbeat(),
                        shared.mixedFreshFor(),
                        shared.maxValueSize().asLongValue(),
                        shared.nearEntries(),
                        codecs),
                timers,
                memory);
    }

    private @Nullable StoreServer builtInServer(SamovarConfig.StoreKind kind) {
        return switch (kind) {
            case MEMORY -> null;
            case REDIS ->
                OptionalExtensions.bean(OptionalExtensions.RedisSource.class)
                        .orElseThrow(() -> new SamovarException(OptionalExtensions.NO_REDIS_CLIENT))
                        .connect(config.shared().redisClient(), namespace());
            case MEMCACHED ->
                OptionalExtensions.bean(OptionalExtensions.MemcachedSource.class)
                        .orElseThrow(() -> new SamovarException(OptionalExtensions.NO_MEMCACHED_CLIENT))
                        .connect(
                                config.memcachedHosts()
                                        .orElseThrow(
                                                () -> new SamovarException(
                                                        "quarkus.samovar.store is memcached, but no server is named. Set quarkus.samovar.memcached.hosts.")),
                                namespace());
        };
    }

    void stopFilling(Runnable abandonFlights) {
        services.scheduler().drain();
        if (!inFlight.awaitIdle(config.drain())) {
            LOG.info("Samovar stops with fills unfinished. Their values stay stale until they are read.");
        }
        services.scheduler().close();
        abandonFlights.run();
        Stream.of(workers, chores).forEach(Threads::stop);
        if (outbox != null) {
            outbox.close();
        }
        backend.stopping();
    }

    void close() {
        if (sources.feed != null) {
            sources.feed.close();
        }
        Stream.of(workers, chores, walkers).forEach(Threads::stop);
        backend.close();
        realTime.close();
    }

    private static ResponseValues responseValues() {
        Optional<BodyRenderer.Json> json = OptionalExtensions.bean(BodyRenderer.Json.class);
        return new ResponseValues(OptionalExtensions.beans(ResponseValues.Wrapper.class), entity -> {
            if (json.isPresent()) {
                json.get().write(entity, entity.getClass());
            }
        });
    }
}
