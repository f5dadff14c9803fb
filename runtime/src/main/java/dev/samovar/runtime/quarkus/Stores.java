package dev.samovar.runtime.quarkus;

import dev.samovar.SamovarException;
import dev.samovar.runtime.capture.jdbc.OwnConnections;
import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.sql.SqlDialect;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.store.Presence;
import dev.samovar.runtime.store.feed.FeedDriver;
import dev.samovar.runtime.store.instances.InstanceWatch;
import dev.samovar.runtime.store.instances.LocalNodes;
import dev.samovar.runtime.store.shared.SharedNodes;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.store.shared.StoreServer;
import dev.samovar.runtime.support.Timers;
import dev.samovar.spi.Codec;
import dev.samovar.spi.Store;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InstanceHandle;
import io.quarkus.runtime.LaunchMode;
import jakarta.enterprise.util.TypeLiteral;
import java.util.List;
import java.util.Optional;
import org.eclipse.microprofile.config.ConfigProvider;
import org.jspecify.annotations.Nullable;

/** Chooses where values are kept, and how this instance's commits reach the others. */
final class Stores {
    private final SamovarConfig config;
    private final List<String> namespace;

    Stores(SamovarConfig config) {
        this.config = config;
        this.namespace = List.of(
                ConfigProvider.getConfig()
                        .getOptionalValue("quarkus.application.name", String.class)
                        .orElse(""),
                config.shared().prefix().orElse(""));
    }

    @SuppressWarnings("serial")
    Nodes connect(Databases databases, ChangeLog log, Timers timers, String build) {
        Optional<StoreServer> server = config.store().isEmpty()
                ? OptionalExtensions.bean(Store.class).map(StoreServer::of)
                : Optional.ofNullable(builtInServer(config.store().get()));
        InstanceWatch watch = databases.meetingPlace().map(this::instanceWatch).orElse(null);
        if (server.isEmpty()) {
            return new LocalNodes(
                    log,
                    watch,
                    config.store().isPresent()
                            || config.feed().enabled()
                            || (watch == null
                                    && (databases.areEmbedded()
                                            || LaunchMode.current().isDevOrTest())),
                    config);
        }
        SamovarConfig.Shared shared = config.shared();
        List<Codec<?>> codecs = Arc.container().listAll(new TypeLiteral<Codec<?>>() {}).stream()
                .<Codec<?>>map(InstanceHandle::get)
                .toList();
        return new SharedNodes(
                server.get(),
                new SharedSettings(
                        namespace,
                        build,
                        shared.timeout(),
                        shared.leaseTime(),
                        shared.heartbeat(),
                        config.recheckAfter(),
                        shared.maxValueSize().asLongValue(),
                        shared.nearEntries() > 0,
                        codecs),
                log,
                timers,
                watch == null ? Presence.NONE : watch.start());
    }

    private @Nullable InstanceWatch instanceWatch(Databases.Known place) {
        boolean isPostgres = place.database.dialect() == SqlDialect.POSTGRESQL;
        FeedDriver driver =
                isPostgres ? OptionalExtensions.bean(FeedDriver.class).orElse(null) : null;
        return isPostgres && driver == null
                ? null
                : new InstanceWatch(new OwnConnections(place.pool, config.directUrl()), namespace, driver);
    }

    private @Nullable StoreServer builtInServer(SamovarConfig.StoreKind kind) {
        return switch (kind) {
            case MEMORY -> null;
            case REDIS ->
                OptionalExtensions.bean(OptionalExtensions.RedisSource.class)
                        .orElseThrow(() -> new SamovarException(OptionalExtensions.NO_REDIS_CLIENT))
                        .connect(config.shared().redisClient(), namespace);
            case MEMCACHED ->
                OptionalExtensions.bean(OptionalExtensions.MemcachedSource.class)
                        .orElseThrow(() -> new SamovarException(OptionalExtensions.NO_MEMCACHED_CLIENT))
                        .connect(
                                config.memcachedHosts()
                                        .orElseThrow(
                                                () -> new SamovarException(
                                                        "quarkus.samovar.store is memcached, but no server is named. Set quarkus.samovar.memcached.hosts.")),
                                namespace);
        };
    }
}
