package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import dev.samovar.runtime.support.Futures;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Lets one node at a time do a job. The holder keeps renewing the lock, so a dead holder's lock expires. */
final class JobLock implements Nodes.Lock {
    private static final char KIND = 'T';

    private record State(long holder, long heldUntil, long notBefore, long tick) {}

    private final StoreClient client;
    private final String key;
    private final Duration leaseTime;
    private final Duration timeToLive;
    private final long holder = SharedLog.newId();
    private volatile boolean ended;

    private JobLock(StoreClient client, String key, Duration gap, Duration leaseTime) {
        this.client = client;
        this.key = key;
        this.leaseTime = leaseTime;
        // Long enough for a node whose clock is behind to find that its tick has been run.
        this.timeToLive = gap.plusDays(1);
    }

    /** See {@link Nodes#tryLock}. */
    static CompletableFuture<Optional<Nodes.Lock>> take(
            StoreClient client, String key, long tick, Duration gap, Duration leaseTime) {
        JobLock lock = new JobLock(client, key, gap, leaseTime);
        return lock.edit(state -> {
                    long now = client.now();
                    boolean taken = state.heldUntil > now
                            || (!gap.isZero() && state.notBefore > now)
                            || (tick != 0 && state.tick >= tick);
                    return taken
                            ? null
                            : new State(
                                    lock.holder,
                                    now + leaseTime.toMillis(),
                                    Math.max(state.notBefore, now + gap.toMillis()),
                                    Math.max(state.tick, tick));
                })
                .thenApply(won -> {
                    if (won) {
                        lock.renewLater();
                    }
                    return won ? Optional.of(lock) : Optional.empty();
                });
    }

    private void renewLater() {
        client.realTime().after(leaseTime.dividedBy(3), () -> {
            if (!ended) {
                Futures.always(hold(), this::renewLater);
            }
        });
    }

    @Override
    public void end() {
        ended = true;
        // If this fails, the lock expires by itself.
        Futures.always(hold(), () -> {});
    }

    private CompletableFuture<Boolean> hold() {
        return edit(state -> state.holder != holder
                ? null
                : new State(holder, ended ? 0 : client.now() + leaseTime.toMillis(), state.notBefore, state.tick));
    }

    private CompletableFuture<Boolean> edit(Function<State, @Nullable State> editor) {
        return client.update(key, timeToLive, bytes -> {
            State known = ByteReader.record(
                    KIND, key, bytes, in -> new State(in.number(), in.number(), in.number(), in.number()));
            State next = editor.apply(known == null ? new State(0, 0, 0, 0) : known);
            return next == null
                    ? StoreClient.Edit.keep(false)
                    : StoreClient.Edit.write(
                            ByteWriter.record(KIND)
                                    .number(next.holder)
                                    .number(next.heldUntil)
                                    .number(next.notBefore)
                                    .number(next.tick)
                                    .seal(key),
                            true);
        });
    }
}
