package dev.samovar.bench;

import dev.samovar.runtime.capture.jdbc.OwnConnections;
import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.runtime.quarkus.OptionalExtensions;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.store.Presence;
import dev.samovar.runtime.store.feed.FeedDriver;
import dev.samovar.runtime.store.instances.InstanceWatch;
import dev.samovar.runtime.store.instances.LocalNodes;
import dev.samovar.runtime.store.memcached.MemcachedStore;
import dev.samovar.runtime.store.shared.SharedNodes;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.store.shared.StoreServer;
import io.agroal.api.AgroalDataSource;
import io.quarkus.arc.Unremovable;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** How many commits a second one log takes, and how soon another node has each. The nodes run in this process, and no rows are written. */
@Singleton
@Unremovable
public class SeveralNodes {
    private static final int WRITERS = 16;

    private final SamovarConfig config;
    private final AgroalDataSource pool;
    private final Engine engine;

    SeveralNodes(SamovarConfig config, AgroalDataSource pool, Engine engine) {
        this.config = config;
        this.pool = pool;
        this.engine = engine;
    }

    private Nodes node(String store, List<String> namespace) {
        if (store.equals("NOTIFY")) {
            return new LocalNodes(
                    new ChangeLog(),
                    new InstanceWatch(
                            new OwnConnections(pool, Optional.empty()),
                            namespace,
                            OptionalExtensions.bean(FeedDriver.class).orElseThrow()),
                    false,
                    config);
        }
        StoreServer server = store.equals("Redis")
                ? OptionalExtensions.bean(OptionalExtensions.RedisSource.class)
                        .orElseThrow()
                        .connect(Optional.empty(), namespace)
                : new MemcachedStore(config.memcachedHosts().orElseThrow(), namespace);
        SamovarConfig.Shared shared = config.shared();
        return new SharedNodes(
                server,
                new SharedSettings(
                        namespace,
                        "",
                        shared.timeout(),
                        shared.leaseTime(),
                        shared.heartbeat(),
                        config.recheckAfter(),
                        1 << 20,
                        false,
                        List.of()),
                new ChangeLog(),
                engine.services().realTime(),
                Presence.NONE);
    }

    private static void commit(Nodes node, long key) {
        if (Boolean.FALSE.equals(
                node.publish(Commit.of(WholeMarkCause.STATEMENT, RowChange.of("bag", RowChange.Kind.UPDATE, key)))
                        .join())) {
            throw new IllegalStateException("A commit was not stored");
        }
    }

    private static double commitsPerSecond(List<Nodes> nodes) {
        long end = System.nanoTime() + TimeUnit.SECONDS.toNanos(1);
        return IntStream.range(0, WRITERS)
                .mapToObj(writer -> CompletableFuture.supplyAsync(
                        () -> {
                            long count = 0;
                            while (System.nanoTime() < end) {
                                commit(nodes.get(writer % nodes.size()), ++count);
                            }
                            return count;
                        },
                        task -> new Thread(task).start()))
                .toList()
                .stream()
                .mapToLong(CompletableFuture::join)
                .sum();
    }

    /** From the start of a commit until the last of the other nodes has it, with no read there to fetch it. */
    private static double delayMillis(List<Nodes> nodes) {
        nodes.forEach(node -> node.catchUp().join());
        Semaphore heard = new Semaphore(0);
        nodes.forEach(node -> node.onCommit(commit -> heard.release()));
        return Rounds.median(IntStream.range(0, 101)
                .mapToDouble(i -> Rounds.nanos(1, once -> {
                            commit(nodes.get(0), i + 1L);
                            heard.acquireUninterruptibly(nodes.size());
                        })
                        / 1e6)
                .toArray());
    }

    void run(String store) throws InterruptedException {
        for (int count : new int[] {1, 2, 4}) {
            List<Nodes> nodes = Stream.generate(() -> node(store, List.of(store + count)))
                    .limit(count)
                    .toList();
            while (nodes.stream().anyMatch(node -> node.outage().isPresent())) {
                Thread.sleep(10);
            }
            Rounds.warm(10, () -> commitsPerSecond(nodes));
            String where = " on " + store + ", " + count + (count == 1 ? " node" : " nodes");
            Rounds.note(
                    "Commits" + where,
                    Rounds.median(DoubleStream.generate(() -> commitsPerSecond(nodes))
                            .limit(9)
                            .toArray()),
                    "commits/s");
            Rounds.note("Until every node has a commit" + where, delayMillis(nodes), "ms");
            nodes.forEach(Nodes::close);
        }
    }
}
