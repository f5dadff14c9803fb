package dev.samovar.runtime.cdi;

import dev.samovar.FillHook;
import dev.samovar.SamovarException;
import dev.samovar.runtime.capture.Capture;
import dev.samovar.runtime.capture.CaptureSettings;
import dev.samovar.runtime.capture.Outbox;
import dev.samovar.runtime.capture.Publisher;
import dev.samovar.runtime.definition.EntityShapes;
import dev.samovar.runtime.fill.Queues;
import dev.samovar.runtime.fill.Refreshes;
import dev.samovar.runtime.fill.Shadow;
import dev.samovar.runtime.fill.Workshop;
import dev.samovar.runtime.graph.Tables;
import dev.samovar.runtime.graph.Unit;
import dev.samovar.runtime.orm.Audit;
import dev.samovar.runtime.orm.Persistence;
import dev.samovar.runtime.orm.Tenants;
import dev.samovar.runtime.read.Renderer;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.client.StoreServer;
import dev.samovar.runtime.store.memory.MemoryBackend;
import dev.samovar.runtime.store.shared.SharedBackend;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.runtime.support.SystemTimers;
import dev.samovar.runtime.support.Threads;
import dev.samovar.runtime.support.Timers;
import dev.samovar.spi.Codec;
import dev.samovar.spi.Store;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InstanceHandle;
import io.quarkus.hibernate.orm.runtime.JPAConfig;
import io.quarkus.runtime.LaunchMode;
import io.quarkus.scheduler.Scheduler;
import jakarta.enterprise.util.TypeLiteral;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.eclipse.microprofile.config.ConfigProvider;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Builds the parts that all definitions share, and stops them again. */
final class Assembly {
    private static final Logger LOG = Logger.getLogger(Assembly.class);
    private static final int WALKERS = 64;
    private static final int CHORES = 1024;

    final SamovarConfig config;
    final Settings settings;
    final InFlightCounter inFlight = new InFlightCounter();
    final CacheBackend backend;
    final Workshop workshop;
    final Persistence persistence;
    final Refreshes refreshes;
    final EntityShapes shapes;
    final List<Optionals.Probes> probes = Optionals.beans(Optionals.Probes.class);
    final Optional<Renderer.Json> json = Optionals.bean(Renderer.Json.class);
    final Optional<Optionals.Caller> caller = Optionals.bean(Optionals.Caller.class);
    final @Nullable Shadow shadow;
    final @Nullable Outbox outbox;

    private final SystemTimers realTime = new SystemTimers();
    private final ExecutorService workers;
    private final ExecutorService walkers = Threads.pool("walk", WALKERS);
    private final ExecutorService chores = Threads.pool("chore", CHORES);

    /** @param markWhole marks a definition by name, for the outbox */
    Assembly(SamovarConfig config, Manifest manifest, Function<String, CompletableFuture<Boolean>> markWhole) {
        this.config = config;
        this.settings = new Settings(config);
        Timers timers = Optionals.bean(Timers.class).orElse(realTime);
        List<Unit> units = units(manifest);
        this.shapes = new EntityShapes(units.stream()
                .flatMap(unit -> Tables.entities(unit.factory()).stream())
                .<Class<?>>map(EntityPersister::getMappedClass)
                .collect(Collectors.toSet()));
        this.outbox = config.outbox().enabled()
                ? new Outbox(
                        units,
                        config.outbox().table(),
                        namespace(),
                        config.outbox().sweepEvery(),
                        realTime,
                        chores,
                        markWhole)
                : null;
        this.backend = backend(manifest, timers);
        this.workers = Threads.pool("fill", config.workers() * 2 + 64);
        Queues queues = new Queues(settings.queues(), config.workers(), config.maxWaiting(), workers);
        this.workshop = new Workshop(
                queues, timers, chores, inFlight, Optionals.bean(FillHook.class).orElse(null), config.sweepRate());
        this.refreshes = new Refreshes(
                backend,
                inFlight,
                () -> Arc.container().instance(Scheduler.class).get(),
                task -> realTime.after(config.shared().leaseTime(), task));
        this.persistence = persistence(units);
        Duration grace = config.commitWait().multipliedBy(4);
        this.shadow = config.verifyEvery()
                .map(interval -> new Shadow(workshop, interval, grace, new SameValue()))
                .orElse(null);
        probes.forEach(each -> each.started(queues, backend));
    }

    private static List<Unit> units(Manifest manifest) {
        if (manifest.tenancies().isEmpty()) {
            return List.of();
        }
        JPAConfig jpa = Arc.container().instance(JPAConfig.class).get();
        // "<default>" sorts first, and so has the first claim to an entity that is in several units.
        return jpa.getPersistenceUnits().stream()
                .sorted()
                .map(name -> new Unit(
                        name,
                        jpa.getEntityManagerFactory(name, false).unwrap(SessionFactoryImplementor.class),
                        Unit.Tenancy.valueOf(manifest.tenancies().getOrDefault(name, "NONE"))))
                .toList();
    }

    private Persistence persistence(List<Unit> units) {
        CaptureSettings limits = new CaptureSettings(
                config.maxChanges(),
                config.maxRoots(),
                config.commitWait(),
                config.trustVersions().orElse(!backend.isShared()));
        TransactionManager transactions =
                Arc.container().instance(TransactionManager.class).get();
        Capture capture = new Capture(
                units,
                limits,
                transactions,
                Arc.container()
                        .instance(TransactionSynchronizationRegistry.class)
                        .get(),
                Persistence.sessions(units),
                new Publisher(limits, walkers, realTime, inFlight),
                outbox);
        Audit.Mode audit = config.audit().orElse(LaunchMode.current().isDevOrTest() ? Audit.Mode.WARN : Audit.Mode.OFF);
        if (audit != Audit.Mode.OFF) {
            capture.observeQueries(Audit.observer(units));
        }
        units.forEach(Tenants::install);
        capture.install();
        return new Persistence(units, transactions, capture, audit);
    }

    private List<String> namespace() {
        return List.of(
                ConfigProvider.getConfig()
                        .getOptionalValue("quarkus.application.name", String.class)
                        .orElse(""),
                config.shared().prefix().orElse(""));
    }

    @SuppressWarnings("serial")
    private CacheBackend backend(Manifest manifest, Timers timers) {
        SamovarConfig.Shared shared = config.shared();
        List<String> namespace = namespace();
        Optional<StoreServer> server = config.store().isEmpty()
                ? Optionals.bean(Store.class).map(StoreServer::of)
                : config.store()
                        .filter(SamovarConfig.StoreKind.REDIS::equals)
                        .map(redis -> Optionals.bean(Optionals.RedisSource.class)
                                .orElseThrow(() -> new SamovarException(Engine.NO_REDIS_CLIENT))
                                .connect(shared.redisClient(), namespace));
        if (server.isEmpty()) {
            if (config.store().isEmpty() && !LaunchMode.current().isDevOrTest()) {
                LOG.warn(
                        "Samovar keeps its values in this process, so a second instance would never hear of this one's commits."
                                + " Set quarkus.samovar.store to redis for several instances, or to memory for one.");
            }
            return new MemoryBackend(timers);
        }
        List<Codec<?>> codecs = Arc.container().listAll(new TypeLiteral<Codec<?>>() {}).stream()
                .<Codec<?>>map(InstanceHandle::get)
                .toList();
        return new SharedBackend(
                server.get(),
                new SharedSettings(
                        namespace,
                        manifest.build(),
                        shared.timeout(),
                        shared.leaseTime(),
                        shared.heartbeat(),
                        shared.mixedFreshFor(),
                        shared.maxValueSize().asLongValue(),
                        shared.nearEntries(),
                        codecs),
                timers);
    }

    void stopFilling(Runnable abandonFlights) {
        workshop.queues().drain();
        if (!inFlight.awaitIdle(config.drain())) {
            LOG.info("Samovar stops with fills unfinished. Their values stay stale until they are read.");
        }
        workshop.queues().close();
        abandonFlights.run();
        Stream.of(workers, chores).forEach(Threads::stop);
        if (outbox != null) {
            outbox.close();
        }
        backend.stopping();
    }

    void close() {
        Stream.of(workers, chores, walkers).forEach(Threads::stop);
        backend.close();
        realTime.close();
    }
}
