package dev.samovar.runtime.store.shared;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Timers;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * All requests to a shared store pass here, and get a time-out. The first failure shuts the gate, and requests then
 * fail at once. It opens in two steps: first for marks, while the kept ones are replayed, and then for reads.
 */
final class Gate implements Server.Listener {
    private static final Logger LOG = Logger.getLogger(Gate.class);
    private static final int ATTEMPTS = 32;

    private enum State {
        SHUT,
        REPLAYING,
        OPEN
    }

    /** What a change to one key comes to. */
    record Edit<T>(boolean writes, byte @Nullable [] bytes, T result) {
        static <T> Edit<T> write(byte @Nullable [] bytes, T result) {
            return new Edit<>(true, bytes, result);
        }

        static <T> Edit<T> keep(T result) {
            return new Edit<>(false, null, result);
        }
    }

    final Signals signals = new Signals();
    final Server server;
    /** Real time, for the network. */
    final Timers network;
    /** The application's time, for ages. */
    final Timers clock;

    private final Duration timeout;
    private final AtomicLong errors = new AtomicLong();
    private volatile State state = State.SHUT;
    private volatile byte[] epoch = new byte[0];
    private volatile long clockOffset;
    private volatile String outage = "not connected yet";
    private boolean reported;
    private boolean hushed;

    Gate(Server server, Duration timeout, Timers clock, Timers network) {
        this.server = server;
        this.timeout = timeout;
        this.clock = clock;
        this.network = network;
    }

    boolean isOpen() {
        return state == State.OPEN;
    }

    Optional<String> outage() {
        return isOpen() ? Optional.empty() : Optional.of(outage);
    }

    long errors() {
        return errors.get();
    }

    byte[] epoch() {
        return epoch;
    }

    /** The store's time in milliseconds, so that nodes agree on ages whatever their own clocks say. */
    long now() {
        return TimeUnit.NANOSECONDS.toMillis(clock.nanos()) + clockOffset;
    }

    /** Checks the server, and lets marks through. Tells whether its data is a different copy than before. */
    CompletableFuture<Boolean> check() {
        // Connecting takes several round trips, and at first also the loading of classes.
        Duration limit = isOpen() ? timeout.multipliedBy(4) : timeout.plusSeconds(2);
        long errorsBefore = errors();
        return timed(() -> server.check(this), limit).thenApply(status -> {
            clockOffset = status.millis() - TimeUnit.NANOSECONDS.toMillis(network.nanos());
            byte[] previous = epoch;
            epoch = status.epoch().getBytes(UTF_8);
            synchronized (this) {
                if (state == State.SHUT && errors() == errorsBefore) {
                    state = State.REPLAYING;
                }
            }
            boolean replaced = !Arrays.equals(previous, epoch);
            if (replaced) {
                signals.gap();
            }
            return replaced && previous.length > 0;
        });
    }

    /** Lets reads through, unless something failed since {@link #check}. Tells whether that ended an outage. */
    synchronized boolean open() {
        boolean recovered = state == State.REPLAYING && reported;
        if (state == State.REPLAYING) {
            state = State.OPEN;
            reported = false;
        }
        if (recovered) {
            LOG.info("Samovar's store is back, and the marks that were kept are delivered.");
        }
        return recovered;
    }

    @Override
    public void changed(String key) {
        signals.changed(key);
    }

    @Override
    public void lost(Throwable cause) {
        synchronized (this) {
            errors.incrementAndGet();
            state = State.SHUT;
            if (!reported && !hushed) {
                reported = true;
                outage = withoutSecrets(cause);
                LOG.warnf(
                        "Samovar can't use its store: %s. Until it can, reads run their fills and marks are kept."
                                + " Check the store's address, password and memory.",
                        outage);
            }
        }
        server.disconnect();
        signals.gap();
    }

    /** Reports no further outage. */
    synchronized void hush() {
        hushed = true;
    }

    /** Stops for good, without a report. */
    void close() {
        synchronized (this) {
            hushed = true;
            state = State.SHUT;
        }
        server.disconnect();
        signals.gap();
    }

    /** Makes sure that the gate is shut, for a caller that has kept a mark. */
    void shut(Throwable cause) {
        if (state != State.SHUT) {
            lost(cause);
        }
    }

    private static String withoutSecrets(Throwable cause) {
        String message = cause.getMessage() == null ? cause.getClass().getSimpleName() : cause.getMessage();
        return Text.shown(message.replaceAll("://\\S*@", "://").replaceAll("(?i)password=\\S+", "password=..."));
    }

    <T> CompletableFuture<T> request(Supplier<CompletionStage<T>> request) {
        return state == State.SHUT ? failedFuture(new IOException(outage)) : timed(request, timeout);
    }

    private <T> CompletableFuture<T> timed(Supplier<CompletionStage<T>> request, Duration limit) {
        CompletableFuture<T> result = new CompletableFuture<>();
        AtomicBoolean settled = new AtomicBoolean();
        long errorsBefore = errors();
        Consumer<Throwable> fail = cause -> {
            if (settled.compareAndSet(false, true)) {
                // A request from before the last failure says nothing about the connection made since.
                if (errors() == errorsBefore) {
                    lost(cause);
                }
                result.completeExceptionally(cause);
            }
        };
        Runnable cancel = network.after(
                limit, () -> fail.accept(new TimeoutException("no answer in " + limit.toMillis() + " ms")));
        try {
            Futures.then(request.get(), (answer, failure) -> {
                cancel.run();
                if (failure != null) {
                    fail.accept(failure);
                } else if (settled.compareAndSet(false, true)) {
                    result.complete(answer);
                }
            });
        } catch (RuntimeException e) {
            cancel.run();
            fail.accept(e);
        }
        return result;
    }

    CompletableFuture<List<byte @Nullable []>> get(List<String> keys) {
        return request(() -> server.get(keys));
    }

    /** Reads a key and then does as {@link #update(String, byte[], Duration, Function)}. */
    <T> CompletableFuture<T> update(
            String key, @Nullable Duration timeToLive, Function<byte @Nullable [], Edit<T>> editor) {
        return get(List.of(key)).thenCompose(found -> update(key, found.get(0), timeToLive, editor));
    }

    /** Changes one key atomically, starting from bytes that were read before. The editor may run several times. */
    <T> CompletableFuture<T> update(
            String key,
            byte @Nullable [] known,
            @Nullable Duration timeToLive,
            Function<byte @Nullable [], Edit<T>> editor) {
        return attempt(key, known, timeToLive, editor, ATTEMPTS);
    }

    private <T> CompletableFuture<T> attempt(
            String key,
            byte @Nullable [] known,
            @Nullable Duration timeToLive,
            Function<byte @Nullable [], Edit<T>> editor,
            int left) {
        if (left == 0) {
            return failedFuture(new IOException("a key changed " + ATTEMPTS + " times during one update"));
        }
        Edit<T> edit = editor.apply(known);
        if (!edit.writes()) {
            return completedFuture(edit.result());
        }
        return request(() -> server.compareAndSet(key, known, edit.bytes(), timeToLive))
                .thenCompose(written -> {
                    if (written) {
                        signals.changed(key);
                        return completedFuture(edit.result());
                    }
                    return get(List.of(key))
                            .thenCompose(found -> attempt(key, found.get(0), timeToLive, editor, left - 1));
                });
    }
}
