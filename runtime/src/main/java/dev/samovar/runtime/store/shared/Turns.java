package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.store.Shelves;
import dev.samovar.runtime.store.codec.In;
import dev.samovar.runtime.store.codec.Out;
import dev.samovar.runtime.support.Futures;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Lets one node at a time do a job. The holder renews its turn, so that a dead holder's turn runs out. */
final class Turns implements Shelves.Turn {
    private static final char KIND = 'T';

    private record State(long holder, long heldUntil, long notBefore, long tick) {}

    private final Gate gate;
    private final String key;
    private final Duration leaseTime;
    private final Duration timeToLive;
    private final long holder = Head.newIncarnation();
    private volatile boolean ended;

    private Turns(Gate gate, String key, Duration gap, Duration leaseTime) {
        this.gate = gate;
        this.key = key;
        this.leaseTime = leaseTime;
        // Long enough for a node whose clock is behind to find that its tick has been run.
        this.timeToLive = gap.plusDays(1);
    }

    /** See {@link Shelves#turn}. */
    static CompletableFuture<Optional<Shelves.Turn>> take(
            Gate gate, String key, long tick, Duration gap, Duration leaseTime) {
        Turns turn = new Turns(gate, key, gap, leaseTime);
        return turn.edit(state -> {
                    long now = gate.now();
                    boolean taken = state.heldUntil > now
                            || (!gap.isZero() && state.notBefore > now)
                            || (tick != 0 && state.tick >= tick);
                    return taken
                            ? null
                            : new State(
                                    turn.holder,
                                    now + leaseTime.toMillis(),
                                    Math.max(state.notBefore, now + gap.toMillis()),
                                    Math.max(state.tick, tick));
                })
                .thenApply(won -> {
                    if (won) {
                        turn.renewLater();
                    }
                    return won ? Optional.of(turn) : Optional.empty();
                });
    }

    private void renewLater() {
        gate.network.after(leaseTime.dividedBy(3), () -> {
            if (!ended) {
                Futures.always(hold(), this::renewLater);
            }
        });
    }

    @Override
    public void end() {
        ended = true;
        // If this fails, the turn runs out by itself.
        Futures.always(hold(), () -> {});
    }

    private CompletableFuture<Boolean> hold() {
        return edit(state -> state.holder != holder
                ? null
                : new State(holder, ended ? 0 : gate.now() + leaseTime.toMillis(), state.notBefore, state.tick));
    }

    private CompletableFuture<Boolean> edit(Function<State, @Nullable State> editor) {
        return gate.update(key, timeToLive, bytes -> {
            State known =
                    In.record(KIND, key, bytes, in -> new State(in.number(), in.number(), in.number(), in.number()));
            State next = editor.apply(known == null ? new State(0, 0, 0, 0) : known);
            return next == null
                    ? Gate.Edit.keep(false)
                    : Gate.Edit.write(
                            Out.record(KIND)
                                    .number(next.holder)
                                    .number(next.heldUntil)
                                    .number(next.notBefore)
                                    .number(next.tick)
                                    .seal(key),
                            true);
        });
    }
}
