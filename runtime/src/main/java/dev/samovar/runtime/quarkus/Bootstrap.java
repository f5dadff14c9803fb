package dev.samovar.runtime.quarkus;

import static java.util.Objects.requireNonNull;

import dev.samovar.FillHook;
import dev.samovar.SamovarException;
import dev.samovar.runtime.capture.BeanHooks;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.capture.hibernate.MappedTables;
import dev.samovar.runtime.capture.hibernate.Orm;
import dev.samovar.runtime.capture.hibernate.OrmUnit;
import dev.samovar.runtime.capture.jdbc.Wrappers;
import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.CompositeListener;
import dev.samovar.runtime.definition.EntityReflection;
import dev.samovar.runtime.definition.PolicyResolver;
import dev.samovar.runtime.definition.RecentTexts;
import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.fill.CommitPublisher;
import dev.samovar.runtime.fill.FillScheduler;
import dev.samovar.runtime.fill.LoadWatch;
import dev.samovar.runtime.fill.RefillBudget;
import dev.samovar.runtime.fill.RefreshScheduler;
import dev.samovar.runtime.fill.SharedServices;
import dev.samovar.runtime.serve.BodyRenderer;
import dev.samovar.runtime.serve.CacheRegistry;
import dev.samovar.runtime.store.MemoryBudget;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.store.feed.ChangeFeed;
import dev.samovar.runtime.store.feed.FeedConnections;
import dev.samovar.runtime.store.feed.FeedContext;
import dev.samovar.runtime.store.feed.FeedDriver;
import dev.samovar.runtime.store.feed.FeedTrust;
import dev.samovar.runtime.store.feed.OwnWrites;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.runtime.support.SystemTimers;
import dev.samovar.runtime.support.Threads;
import dev.samovar.runtime.support.Timers;
import dev.samovar.runtime.support.Tracing;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.quarkus.hibernate.orm.runtime.JPAConfig;
import io.quarkus.scheduler.Scheduler;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Semaphore;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Builds the parts that all definitions share, and stops them again. */
final class Bootstrap {
    private static final Logger LOG = Logger.getLogger(Bootstrap.class);
    private static final int CHORES = 1024;
    /** How long DDL waits for the fills that are running. */
    private static final Duration WAIT_BEFORE_DDL = Duration.ofSeconds(5);

    final SharedServices services;
    final RefreshScheduler refreshes;
    final CacheRegistry registry;
    final @Nullable ChangeFeed feed;

    private final SystemTimers realTime = new SystemTimers();
    private final ExecutorService chores = Threads.pool("chore", CHORES);
    private final ExecutorService workers;
    private final Databases databases;
    private final CommitPublisher publisher;
    private final List<Runnable> unwatch;

    Bootstrap(SamovarConfig config, BuildMetadata metadata, Wrappers wrappers) {
        PolicyResolver policies = new PolicyResolver(config);
        Timers timers = OptionalExtensions.bean(Timers.class).orElse(realTime);
        InFlightCounter inFlight = new InFlightCounter();
        ChangeLog log = new ChangeLog();
        this.databases = new Databases(config, wrappers);
        Databases.Known followed = config.feed().enabled() ? databases.followedByFeed() : null;
        FeedConnections feedConnections =
                followed == null ? null : new FeedConnections(feedDriver(), config.feed(), followed.pool);
        Nodes nodes = new Stores(config).connect(databases, log, timers, metadata.build());
        this.publisher = new CommitPublisher(config, nodes, inFlight, realTime);
        Transactions transactions = new Transactions(
                Arc.container().instance(TransactionManager.class).get(),
                ClientProxy.unwrap(Arc.container()
                        .instance(TransactionSynchronizationRegistry.class)
                        .get()),
                log,
                publisher,
                config.maxChanges());
        List<OrmUnit> units = units(metadata, databases, transactions);
        this.workers = Threads.pool("fill", config.workers() * 2 + 64);
        FillScheduler scheduler = new FillScheduler(
                new FillScheduler.Limits(
                        policies.queues(),
                        config.workers(),
                        databases.connectionsForRefills(),
                        Runtime.getRuntime().maxMemory() / 4,
                        config.sweepRate(),
                        config.maxRefillDelay()),
                workers,
                realTime);
        log.announceThrough(scheduler::together);
        FeedTrust trust = followed == null ? null : new FeedTrust(config.feed().timeout());
        this.services = new SharedServices(
                config,
                log,
                nodes,
                config.maxMemory()
                        .map(size -> new MemoryBudget(size.asLongValue()))
                        .orElseGet(MemoryBudget::quarterOfHeap),
                scheduler,
                new LoadWatch(
                        scheduler, realTime, () -> databases.ranDry() ? 1 : LoadWatch.processorLoad(), log::position),
                new RefillBudget.Allowance(realTime::nanos),
                timers,
                realTime,
                chores,
                inFlight,
                new Semaphore(config.maxWaiting()),
                OptionalExtensions.bean(Tracing.class).orElse(Tracing.NONE),
                new RecentTexts(),
                Orm.of(units, transactions),
                trust,
                OptionalExtensions.bean(FillHook.class).orElse(null),
                OptionalExtensions.bean(BeanHooks.Identities.class).orElse(null));
        this.refreshes = new RefreshScheduler(
                nodes,
                inFlight,
                () -> Arc.container().instance(Scheduler.class).get(),
                task -> realTime.after(config.shared().leaseTime(), task));
        this.registry = registry(policies, metadata);
        this.unwatch = units.stream()
                .map(unit -> unit.watch(publisher::wantsChangesOf))
                .toList();
        databases.watch(transactions, () -> scheduler.pause(WAIT_BEFORE_DDL), nodes);
        if (followed != null) {
            OwnWrites own = new OwnWrites();
            transactions.onWrite(own::add);
            this.feed = new ChangeFeed(
                    new FeedContext(
                            config.feed(),
                            followed.database,
                            followed.mappedTables,
                            log,
                            publisher::publishSeenByAll,
                            own,
                            requireNonNull(trust),
                            config.maxChanges()),
                    requireNonNull(feedConnections),
                    nodes);
        } else {
            this.feed = null;
        }
    }

    private static FeedDriver feedDriver() {
        return OptionalExtensions.bean(FeedDriver.class)
                .orElseThrow(
                        () -> new SamovarException(
                                "The change feed needs PostgreSQL. Add the dependency io.quarkus:quarkus-jdbc-postgresql, or unset quarkus.samovar.feed.enabled."));
    }

    private static List<OrmUnit> units(BuildMetadata metadata, Databases databases, Transactions transactions) {
        if (metadata.tenancies().isEmpty()) {
            return List.of();
        }
        JPAConfig jpa = Arc.container().instance(JPAConfig.class).get();
        // "<default>" sorts first, and so has the first claim to an entity that is in several units.
        return jpa.getPersistenceUnits().stream()
                .filter(name -> !jpa.getDeactivatedPersistenceUnitNames().contains(name))
                .sorted()
                .map(name -> {
                    SessionFactoryImplementor factory =
                            jpa.getEntityManagerFactory(name, false).unwrap(SessionFactoryImplementor.class);
                    return new OrmUnit(
                            name,
                            factory,
                            OrmUnit.Tenancy.valueOf(metadata.tenancies().getOrDefault(name, "NONE")),
                            databases.of(factory),
                            transactions);
                })
                .toList();
    }

    private CacheRegistry registry(PolicyResolver policies, BuildMetadata metadata) {
        List<OrmUnit> units = services.orm().units();
        EntityReflection entities = new EntityReflection(units.stream()
                .flatMap(unit -> MappedTables.entities(unit.factory()).stream())
                .<Class<?>>map(EntityPersister::getMappedClass)
                .filter(type -> !Map.class.isAssignableFrom(type))
                .collect(Collectors.toSet()));
        Predicate<CacheSpec> isInactive = spec -> units.size()
                        < metadata.tenancies().size()
                && Stream.concat(Stream.ofNullable(spec.root()).map(CacheSpec.Root::entity), spec.alsoOn().stream())
                        .anyMatch(type ->
                                type.isAnnotationPresent(jakarta.persistence.Entity.class) && !entities.isEntity(type));
        List<OptionalExtensions.ListenerFactory> listeners =
                OptionalExtensions.beans(OptionalExtensions.ListenerFactory.class);
        listeners.forEach(each -> each.started(services));
        return new CacheRegistry(new CacheRegistry.Parts(
                services,
                policies,
                entities,
                isInactive,
                spec -> CompositeListener.of(
                        listeners.stream().map(each -> each.of(spec)).toList()),
                publisher,
                refreshes,
                OptionalExtensions.bean(BodyRenderer.Json.class).orElse(null),
                metadata.poured()));
    }

    /** Call it once the application's own observers have run. */
    void start() {
        services.inFlight()
                .track(databases.keepLooking(
                        services,
                        publisher,
                        () -> registry.all().stream()
                                .anyMatch(each -> each.spec().dependsOnEntities()
                                        && each.context().policy.enabled())));
        if (feed != null) {
            feed.start();
        }
        registry.start();
    }

    void stopFilling() {
        registry.all().forEach(each -> each.watches().close());
        services.scheduler().drain();
        if (!services.inFlight().awaitIdle(services.config().drain())) {
            LOG.info("Samovar stops with fills unfinished. Their values stay stale until they are read.");
        }
        services.scheduler().close();
        registry.all().forEach(each -> each.context().flights.close());
        Stream.of(workers, chores).forEach(Threads::stop);
        services.nodes().stopping();
    }

    void close() {
        if (feed != null) {
            feed.close();
        }
        Stream.of(workers, chores).forEach(Threads::stop);
        unwatch.forEach(Runnable::run);
        services.nodes().close();
        databases.close();
        realTime.close();
    }
}
