package dev.samovar.runtime.config;

import io.quarkus.runtime.annotations.ConfigDocMapKey;
import io.quarkus.runtime.annotations.ConfigGroup;
import io.quarkus.runtime.annotations.ConfigPhase;
import io.quarkus.runtime.annotations.ConfigRoot;
import io.quarkus.runtime.configuration.MemorySize;
import io.smallrye.config.ConfigMapping;
import io.smallrye.config.WithDefault;
import io.smallrye.config.WithDefaults;
import io.smallrye.config.WithName;
import io.smallrye.config.WithParentName;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;

/** Samovar's configuration. */
@ConfigMapping(prefix = "quarkus.samovar")
@ConfigRoot(phase = ConfigPhase.RUN_TIME)
public interface SamovarConfig {
    /** The built-in stores. */
    enum StoreKind {
        MEMORY,
        REDIS,
        MEMCACHED
    }

    /**
     * Where values are kept. Unless it is set, that is the application's own `Store` bean if there is one, and otherwise
     * `memory`, which is right for a single instance only.
     */
    Optional<StoreKind> store();

    /** Defaults for every warmer and cached method. An annotation overrides them. */
    @WithParentName
    Defaults defaults();

    /** Settings for one warmer or cached method. They override its annotation. */
    @ConfigDocMapKey("name")
    Map<String, Options> warmer();

    /** Refill queues. `default` and `cached` always exist. */
    @ConfigDocMapKey("name")
    @WithDefaults
    Map<String, Queue> queue();

    /** The most fills that run at once, in all queues together. */
    @WithDefault("128")
    int workers();

    /** The most reads that wait for fills. Further ones fail. */
    @WithDefault("100000")
    int maxWaiting();

    /** The most changed rows and links that one transaction holds. Beyond that, warmers are marked whole. */
    @WithDefault("100000")
    int maxChanges();

    /** The most roots of one warmer that one transaction marks singly. Beyond that, the warmer is marked whole. */
    @WithDefault("10000")
    int maxRoots();

    /** How long a commit waits to find its roots before it marks whole warmers, and how long it then waits for the store. */
    @WithDefault("500ms")
    Duration commitWait();

    /** The most memory that all in-process entries take together, by estimate, near caches included. By default, a quarter of the heap. */
    Optional<MemorySize> maxMemory();

    /** How many cached keys a second are refilled after a whole-warmer mark, for each warmer. */
    @WithDefault("500")
    int sweepRate();

    /** The longest that a refill waits while the application is busy, if nobody reads its value. With 0, refills never wait. */
    @WithDefault("30s")
    Duration maxRefillDelay();

    /**
     * Has no effect. No write needs a version to spare it a query.
     */
    Optional<Boolean> trustVersions();

    /** How long shutdown waits for queued and running fills. */
    @WithDefault("5s")
    Duration drain();

    /**
     * What to do when a fill reads something that its declarations don't cover. By default, `warn` in dev and test
     * mode, and `off` in production.
     */
    Optional<AuditMode> audit();

    /** How often shadow verification checks one fresh value against its fill. Unless it is set, that is off. */
    Optional<Duration> verifyEvery();

    /** Whether the readiness check is down until this node's start-up warming has ended. */
    @WithDefault("false")
    boolean readyWhenWarm();

    /** Whether to wrap the application's data sources, to see what plain JDBC writes and reads. */
    @WithDefault("true")
    boolean watchJdbc();

    /** The memcached servers, as `host:port`. Every node must list the same ones. */
    @WithName("memcached.hosts")
    Optional<List<String>> memcachedHosts();

    /** Settings for Redis, memcached, or the application's own store. */
    Shared shared();

    /** The outbox, which keeps marks through the death of a node. */
    OutboxConfig outbox();

    /** PostgreSQL's change feed, which shows the writes of other programs, triggers and other instances. */
    FeedConfig feed();

    /** The settings of every definition that has none of its own. */
    @ConfigGroup
    interface Defaults {
        /** Whether to cache at all. If not, every read runs the fill. */
        @WithDefault("true")
        boolean enabled();

        /** The age at which a value goes stale without a mark. By default, 24 hours for a warmer, and otherwise 5 minutes. */
        Optional<Duration> freshFor();

        /** How long after going stale a value may still be served. */
        @WithDefault("30m")
        Duration staleFor();

        /** How long a read waits for the refill before it takes the stale value. */
        @WithDefault("300ms")
        Duration timeout();

        /** Never serve a stale value. */
        @WithDefault("false")
        boolean mustRevalidate();

        /** Serve the stale value when the refill fails. */
        @WithDefault("false")
        boolean staleIfError();

        /** The most keys that the in-process store holds for one definition. A key counts once for each 32 variants. */
        @WithDefault("100000")
        long maxEntries();

        /**
         * The most variants that are kept warm for one key. By default the in-process store keeps up to `max-entries`, and a
         * shared store keeps all and refills the latest 256.
         */
        OptionalInt maxVariants();

        /** The most keys in one batch fill, or one page of warming. */
        @WithDefault("1000")
        int batchSize();

        /** How long a fill may run before it is interrupted and its readers fail. */
        @WithDefault("30s")
        Duration fillLimit();

        /** How often a failed background refill is tried again. */
        @WithDefault("3")
        int retries();

        /** The pause before the first retry. It doubles each time. */
        @WithDefault("100ms")
        Duration retryDelay();
    }

    /** One definition's own settings. */
    @ConfigGroup
    interface Options {
        /** Whether to cache at all. If not, every read runs the fill. */
        Optional<Boolean> enabled();

        /** The age at which a value goes stale without a mark. */
        Optional<Duration> freshFor();

        /** How long after going stale a value may still be served. */
        Optional<Duration> staleFor();

        /** How long a read waits for the refill before it takes the stale value. */
        Optional<Duration> timeout();

        /** Never serve a stale value. */
        Optional<Boolean> mustRevalidate();

        /** Serve the stale value when the refill fails. */
        Optional<Boolean> staleIfError();

        /** The most keys that the in-process store holds for one definition. */
        Optional<Long> maxEntries();

        /** The most variants that are kept warm for one root. */
        Optional<Integer> maxVariants();

        /** The most keys in one batch fill, or one page of warming. */
        Optional<Integer> batchSize();

        /** How long a fill may run before it is interrupted and its readers fail. */
        Optional<Duration> fillLimit();

        /** How often a failed background refill is tried again. */
        Optional<Integer> retries();

        /** The pause before the first retry. It doubles each time. */
        Optional<Duration> retryDelay();
    }

    /** A refill queue. */
    @ConfigGroup
    interface Queue {
        /** The most fills that run at once. By default, 64 for `cached`, and 8 for any other queue. */
        OptionalInt concurrency();

        /** The most keys that wait for a background refill. Further ones stay stale until read. */
        @WithDefault("20000")
        int maxQueued();
    }

    /** A shared store. */
    @ConfigGroup
    interface Shared {
        /** The name of the Redis client to use, in place of the default one. */
        Optional<String> redisClient();

        /** Text that joins the application's name in every key, to keep two deployments of it apart. */
        Optional<String> prefix();

        /** How long a request to the store may take before it counts as late. The store counts as down when it answers nothing for twice as long. */
        @WithDefault("250ms")
        Duration timeout();

        /** How long a node that has stopped answering keeps others from its fill or refresh. */
        @WithDefault("3s")
        Duration leaseTime();

        /** How often a node checks the store and announces its release. A release is gone after eight missed beats. */
        @WithDefault("2s")
        Duration heartbeat();

        /** The `fresh-for` of a warmer while some live release doesn't know it, or knows other paths. */
        @WithDefault("10s")
        Duration mixedFreshFor();

        /** The largest record that is stored, after compression. A larger value is returned but not stored. */
        @WithDefault("2M")
        MemorySize maxValueSize();

        /** How many fresh values of each definition a node keeps in its own memory. 0 switches the near cache off. */
        @WithDefault("0")
        long nearEntries();
    }

    /** The outbox. */
    @ConfigGroup
    interface OutboxConfig {
        /** Whether each transaction notes the warmers that it changes in a table. */
        @WithDefault("false")
        boolean enabled();

        /** The table, which must exist in every persistence unit's database. */
        @WithDefault("samovar_outbox")
        String table();

        /** How often a node looks for notes of dead nodes. A note is acted on when it has been seen twice. */
        @WithDefault("5s")
        Duration sweepEvery();
    }

    /** The change feed. */
    @ConfigGroup
    interface FeedConfig {
        /** Whether to read the feed. */
        @WithDefault("false")
        boolean enabled();

        /** The name of the data source whose database it follows, in place of the default one. */
        Optional<String> datasource();

        /** A JDBC URL for the same database, in place of the data source's. It must not lead through a pooler. */
        Optional<String> url();

        /** A role with the replication right, in place of the data source's. */
        Optional<String> username();

        /** That role's password. */
        Optional<String> password();

        /** The publication to read. */
        @WithDefault("samovar")
        String publication();

        /** How often the feed proves that it has caught up. */
        @WithDefault("1s")
        Duration heartbeat();

        /** How far the feed may fall behind before no value counts as fresh. */
        @WithDefault("5s")
        Duration timeout();

        /** How often the server, the publication and the tables' definitions are checked. */
        @WithDefault("10s")
        Duration checkEvery();
    }
}
