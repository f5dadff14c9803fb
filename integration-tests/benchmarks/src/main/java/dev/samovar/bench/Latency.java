package dev.samovar.bench;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import io.quarkus.cache.CacheInvalidate;
import io.quarkus.cache.CacheResult;
import io.quarkus.narayana.jta.QuarkusTransaction;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.persistence.EntityManager;
import jakarta.persistence.LockModeType;
import jakarta.transaction.Transactional;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongConsumer;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** Reads among writes: 8 clients on 200 keys, pausing 1 ms between calls, of which 5% write. A fill takes 20 ms. */
@ApplicationScoped
public class Latency {
    private static final int KEYS = 200;
    private static final int CLIENTS = 8;

    private final EntityManager em;
    private final Samovar samovar;
    private final AtomicLongArray committed = new AtomicLongArray(KEYS + 1);

    Latency(EntityManager em, Samovar samovar) {
        this.em = em;
        this.samovar = samovar;
    }

    private long fill(long id) {
        long stamp = em.createQuery("select stamp from Jar where id = :id", Long.class)
                .setParameter("id", id)
                .getSingleResult();
        LockSupport.parkNanos(20_000_000);
        return stamp;
    }

    @CacheResult(cacheName = "byHand")
    @Transactional
    long byHand(long id) {
        return fill(id);
    }

    @CacheInvalidate(cacheName = "byHand")
    void invalidate(long id) {}

    void run() {
        for (String timeout : List.of("300ms", "0")) {
            Warmer<Long, Long> warmer = samovar.fill(Definition.of("latency" + timeout, Long.class, Long.class)
                    .entity(Model.Jar.class)
                    .onlyCached(true)
                    .timeout(timeout)
                    .fill(this::fill));
            LongAdder wrong = new LongAdder();
            List<Long> keys = LongStream.rangeClosed(1, KEYS).boxed().toList();
            Rounds.compare(
                    "99th percentile of reads, timeout " + timeout + "; @CacheResult",
                    "ms",
                    3,
                    () -> {
                        warmer.drinkAll(keys);
                        double result = p99(warmer::drink, id -> {}, wrong);
                        samovar.awaitIdle(Duration.ofMinutes(1));
                        warmer.evictAll();
                        return result;
                    },
                    () -> {
                        keys.forEach(this::invalidate);
                        keys.stream()
                                .map(id ->
                                        CompletableFuture.runAsync(() -> byHand(id), task -> new Thread(task).start()))
                                .toList()
                                .forEach(CompletableFuture::join);
                        return p99(this::byHand, this::invalidate, new LongAdder());
                    });
            Rounds.note("Reads older than an earlier commit, timeout " + timeout, wrong.doubleValue(), "reads");
        }
    }

    private double p99(LongUnaryOperator read, LongConsumer afterCommit, LongAdder wrong) {
        long end = System.nanoTime() + 2_000_000_000L;
        long[] nanos = IntStream.range(0, CLIENTS)
                .mapToObj(client -> CompletableFuture.supplyAsync(
                        () -> {
                            LongStream.Builder times = LongStream.builder();
                            for (Random random = new Random();
                                    System.nanoTime() < end;
                                    LockSupport.parkNanos(1_000_000)) {
                                int id = 1 + random.nextInt(KEYS);
                                if (random.nextInt(20) == 0) {
                                    long stamp = QuarkusTransaction.requiringNew()
                                            .call(() -> ++em.find(
                                                            Model.Jar.class, (long) id, LockModeType.PESSIMISTIC_WRITE)
                                                    .stamp);
                                    afterCommit.accept(id);
                                    committed.accumulateAndGet(id, stamp, Math::max);
                                } else {
                                    long atLeast = committed.get(id);
                                    long start = System.nanoTime();
                                    wrong.add(read.applyAsLong(id) < atLeast ? 1 : 0);
                                    times.add(System.nanoTime() - start);
                                }
                            }
                            return times.build();
                        },
                        task -> new Thread(task).start()))
                .toList()
                .stream()
                .flatMapToLong(CompletableFuture::join)
                .sorted()
                .toArray();
        return nanos[nanos.length * 99 / 100] / 1e6;
    }
}
