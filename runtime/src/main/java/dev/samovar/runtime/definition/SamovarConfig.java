package dev.samovar.runtime.definition;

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
     * `memory`. Where the database can't tell of other
     * instances, setting it to `memory` says that there are none.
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

    /** The most reads that wait for fills. Further ones run the method themselves. */
    @WithDefault("100000")
    int maxWaiting();

    /** The most changed rows that one transaction holds. Beyond that, its changes count for their whole tables. */
    @WithDefault("100000")
    int maxChanges();

    /** The age at which a hit on a warmer's value also fills it again in the background, to find changes that no commit showed. */
    @WithDefault("5m")
    Duration recheckAfter();

    /** How long a commit waits for the store or the other instances, and before that for an `alsoOnKeys` function. */
    @WithDefault("500ms")
    Duration commitWait();

    /** The most memory that all in-process entries take together, by estimate, with their read sets. By default, a quarter of the heap. */
    Optional<MemorySize> maxMemory();

    /** How many cached keys a second are refilled after a change that marks them wholesale, for each warmer. */
    @WithDefault("500")
    int sweepRate();

    /** The longest that a refill waits while the application is busy, if nobody reads its value. With 0, refills never wait. */
    @WithDefault("30s")
    Duration maxRefillDelay();

    /** How long shutdown waits for queued and running fills. */
    @WithDefault("5s")
    Duration drain();

    /**
     * What to do when a fill reads something that its declarations don't cover. By default, `warn` in dev and test
     * mode, and `off` in production.
     */
    Optional<AuditMode> audit();

    /** Whether the readiness check is down until this node's start-up warming has ended. */
    @WithDefault("false")
    boolean readyWhenWarm();

    /** Whether to wrap the application's data sources, to see what plain JDBC writes and reads. */
    @WithDefault("true")
    boolean watchJdbc();

    /** Whether to read PostgreSQL's statistics every two seconds, to notice what other programs write. The change feed replaces that. */
    @WithDefault("true")
    boolean watchCounters();

    /** Whether a write marks everything where MySQL or MariaDB may hide its table's triggers, for want of the `TRIGGER` privilege. */
    @WithDefault("true")
    boolean assumeHiddenTriggers();

    /** A JDBC URL for the connections by which instances find each other, in place of the data source's. It must not lead through a pooler. */
    Optional<String> directUrl();

    /** The memcached servers, as `host:port`. Every node must list the same ones. */
    @WithName("memcached.hosts")
    Optional<List<String>> memcachedHosts();

    /** Settings for Redis, memcached, or the application's own store. */
    Shared shared();

    /** Endpoints that push their changes. */
    Live live();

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

        /** The most keys that the in-process store holds for one definition. A variant counts for a 32nd of a key. */
        @WithDefault("100000")
        long maxEntries();

        /**
         * The most variants that a node keeps of one root. By default there is no limit of their own.
         */
        OptionalInt maxVariants();

        /** The most keys in one batch fill, or one page of warming. */
        @WithDefault("1000")
        int batchSize();

        /** How long readers wait for another's fill. A fill on a worker is then interrupted, and its readers fail. */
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

        /** How long readers wait for another's fill. A fill on a worker is then interrupted, and its readers fail. */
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

        /** How often a node tells the others that it lives, on any store. It counts as lost after three missed beats. */
        @WithDefault("2s")
        Duration heartbeat();

        /** The largest record that is stored, after compression. A larger value is returned but not stored. */
        @WithDefault("2M")
        MemorySize maxValueSize();

        /** Any number above 0 lets a hit on Redis ask the store nothing. It then sees another node's commit only once that is announced. */
        @WithDefault("0")
        long nearEntries();
    }

    /** Streams of server-sent events. */
    @ConfigGroup
    interface Live {
        /** The most streams that one node keeps open. A further request gets 503. */
        @WithDefault("10000")
        int maxStreams();

        /** How long a stream lasts at most. A browser then connects again, and so passes the security checks again. */
        @WithDefault("10m")
        Duration maxDuration();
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
