package dev.samovar.runtime.bootstrap;

import dev.samovar.SamovarException;
import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.Reading;
import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.change.lookup.DependencyRegistry;
import dev.samovar.runtime.change.mark.Invalidator;
import dev.samovar.runtime.change.mark.Outbox;
import dev.samovar.runtime.change.own.OwnCommits;
import dev.samovar.runtime.config.AuditMode;
import dev.samovar.runtime.config.SamovarConfig;
import dev.samovar.runtime.feed.ChangeFeed;
import dev.samovar.runtime.feed.FeedConnections;
import dev.samovar.runtime.feed.FeedContext;
import dev.samovar.runtime.feed.FeedDriver;
import dev.samovar.runtime.fill.SharedServices;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.Tenants;
import dev.samovar.runtime.hibernate.mapping.MappedSchema;
import dev.samovar.runtime.hibernate.read.QueryReader;
import dev.samovar.runtime.hibernate.write.HibernateChangeSource;
import dev.samovar.runtime.hibernate.write.ManualChangeSource;
import dev.samovar.runtime.integration.OptionalExtensions;
import dev.samovar.runtime.learn.Learners;
import dev.samovar.runtime.statement.WriteServices;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Timers;
import dev.samovar.runtime.transaction.TransactionChanges;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.quarkus.datasource.common.runtime.DataSourceUtil;
import io.quarkus.runtime.LaunchMode;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Connects the sources of changes, the change set and the marks. */
final class WriteSources {
    /** How long DDL waits for the fills that are running. */
    private static final Duration WAIT_BEFORE_DDL = Duration.ofSeconds(5);

    final DependencyRegistry dependencies = new DependencyRegistry();
    final TransactionManager transactions =
            Arc.container().instance(TransactionManager.class).get();
    final TransactionSynchronizationRegistry registry = ClientProxy.unwrap(
            Arc.container().instance(TransactionSynchronizationRegistry.class).get());
    final List<MappedSchema> schemas;
    final Learners learners;
    final TransactionChanges changes;
    final ManualChangeSource manual;
    final @Nullable ChangeFeed feed;
    private final DataSources dataSources;

    /** @param realTime bounds a writer's wait */
    WriteSources(
            SamovarConfig config,
            List<OrmUnit> units,
            CacheBackend backend,
            SharedServices services,
            Executor walkers,
            Timers realTime,
            @Nullable Outbox outbox) {
        ChangeLimits limits = new ChangeLimits(config.maxChanges(), config.maxRoots(), config.commitWait());
        this.schemas = units.stream()
                .map(unit -> new MappedSchema(unit, unit.factory(), unit.model(), unit::isShared))
                .toList();
        this.dataSources = new DataSources(units, schemas);
        AuditMode audit = config.audit().orElse(LaunchMode.current().isDevOrTest() ? AuditMode.WARN : AuditMode.OFF);
        this.learners = new Learners(dependencies, backend, List.copyOf(schemas), audit, services.timers());
        Invalidator invalidator = new Invalidator(
                limits,
                backend.notes(),
                walkers,
                realTime,
                services.inFlight(),
                services.tracing(),
                services.scheduler()::isBusy,
                learners::learnedElsewhere);
        OwnCommits ownCommits = new OwnCommits();
        Supplier<Reading> now = () -> new Reading(backend.notes().now(), dependencies.index());
        Function<Reading, ChangeSet> changeSets = reading -> new ChangeSet(dependencies, limits, reading);
        this.changes = new TransactionChanges(transactions, registry, now, changeSets, invalidator, outbox, ownCommits);
        this.manual = new ManualChangeSource(units, changes);
        WriteServices writes = new WriteServices(
                limits,
                Stream.concat(units.stream(), dataSources.databases())
                        .distinct()
                        .toList(),
                () -> services.scheduler().pause(WAIT_BEFORE_DDL));
        if (config.watchJdbc()) {
            dataSources.listen(changes, writes);
        }
        sayWhichAreUntested(Stream.concat(units.stream(), dataSources.databases()));
        units.forEach(Tenants::install);
        HibernateChangeSource.install(
                units, dependencies, changes, writes, unit -> new QueryReader(schemas.get(units.indexOf(unit))));
        DataSources.Known followed = config.feed().enabled() ? followed(config.feed()) : null;
        this.feed = followed == null
                ? null
                : new ChangeFeed(
                        new FeedContext(
                                config.feed(),
                                followed.schemas(),
                                dependencies,
                                () -> changeSets.apply(now.get()),
                                invalidator,
                                ownCommits,
                                writes::forgetSchema),
                        new FeedConnections(driver(), config.feed(), followed.pool()),
                        backend);
    }

    private static void sayWhichAreUntested(Stream<Database> databases) {
        List<String> untested = databases
                .filter(database -> !database.traits().tested())
                .map(Database::name)
                .distinct()
                .toList();
        if (!untested.isEmpty()) {
            Logger.getLogger(WriteSources.class)
                    .warnf(
                            "Samovar was not tested on the database of %s. It reads no old rows there and trusts no collation, and so marks whole warmers more often.",
                            String.join(" and ", untested));
        }
    }

    private DataSources.Known followed(SamovarConfig.FeedConfig config) {
        String name = config.datasource().orElse(DataSourceUtil.DEFAULT_DATASOURCE_NAME);
        return dataSources.all().stream()
                .filter(known -> known.name().equals(name))
                .findAny()
                .orElseThrow(() -> new SamovarException("The change feed follows the data source \"" + Text.forLog(name)
                        + "\", but there is no such active one. Set quarkus.samovar.feed.datasource to one of: "
                        + Text.sorted(dataSources.all().stream()
                                .map(DataSources.Known::name)
                                .collect(Collectors.toSet()))
                        + "."));
    }

    private static FeedDriver driver() {
        return OptionalExtensions.bean(FeedDriver.class)
                .orElseThrow(
                        () -> new SamovarException(
                                "The change feed needs PostgreSQL. Add the dependency io.quarkus:quarkus-jdbc-postgresql, or unset quarkus.samovar.feed.enabled."));
    }

    /** Call it once every definition is known. */
    void start() {
        dataSources.publishEarlyWrites();
        if (feed != null) {
            feed.start();
        }
    }

    /** Whether someone had to wait for a connection since the last call. */
    boolean poolRanDry() {
        return dataSources.ranDry();
    }
}
