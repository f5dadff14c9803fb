package dev.samovar.runtime.store.shared;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Timers;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Sends all requests to a shared store, each with a time-out and behind a {@link StoreCircuitBreaker}. */
public final class StoreClient implements StoreServer.Listener {
    private static final int ATTEMPTS = 32;
    /** How many times its limit a request may wait while others are being answered. */
    private static final int MAX_EXTENSIONS = 4;

    /** The answer of an {@link #update}'s editor: whether to write, which bytes (null deletes), and what to return. */
    public record Edit<T>(boolean writes, byte @Nullable [] bytes, T result) {
        public static <T> Edit<T> write(byte @Nullable [] bytes, T result) {
            return new Edit<>(true, bytes, result);
        }

        public static <T> Edit<T> keep(T result) {
            return new Edit<>(false, null, result);
        }
    }

    private final StoreCircuitBreaker breaker = new StoreCircuitBreaker();
    private volatile LongConsumer onAppend = position -> {};
    private final StoreServer server;
    private final Timers realTime;
    private final Timers clock;
    private final Duration timeout;
    private volatile @Nullable String epoch;
    private volatile long clockOffset;
    private volatile long lastAnswer;
    private volatile long clockError;
    private volatile boolean wantsCheck;

    public StoreClient(StoreServer server, Duration timeout, Timers clock, Timers realTime) {
        this.server = server;
        this.timeout = timeout;
        this.clock = clock;
        this.realTime = realTime;
        this.lastAnswer = realTime.nanos();
    }

    /** For time-outs and renewals, which a test's clock must not stop. */
    public Timers realTime() {
        return realTime;
    }

    /** The application's time, for the ages of values. */
    public Timers clock() {
        return clock;
    }

    LogStore log() {
        return Objects.requireNonNullElseGet(server.log(), () -> new PagedLog(this));
    }

    /** Whether two requests for keys with one hash tag are run in the order in which they were sent. */
    boolean keepsOrder() {
        return server.log() != null;
    }

    boolean isDown() {
        return breaker.isDown();
    }

    public boolean isUp() {
        return breaker.isUp();
    }

    public Optional<String> outage() {
        return isUp() ? Optional.empty() : Optional.of(breaker.outage());
    }

    public long errors() {
        return breaker.errors();
    }

    /** See {@link StoreServer.Status}. */
    public String epoch() {
        return Objects.toString(epoch, "");
    }

    /** The store's time in milliseconds, so that nodes agree on ages whatever their own clocks say. */
    public long now() {
        return TimeUnit.NANOSECONDS.toMillis(clock.nanos()) + clockOffset;
    }

    /** How many milliseconds {@link #now} may be behind. It is never ahead. */
    public long clockError() {
        return clockError;
    }

    /** Checks the server, and lets marks through. Tells whether its data is a different copy than before. */
    public CompletableFuture<Boolean> check() {
        // Connecting takes several round trips, and at first also the loading of classes.
        Duration limit = isUp() ? timeout.multipliedBy(4) : timeout.plusSeconds(2);
        long errorsBefore = errors();
        long asked = realTime.nanos();
        wantsCheck = false;
        CompletableFuture<StoreServer.Status> checked = timed(() -> server.check(this), limit);
        // A check asks every server, so it finds one that is frozen while the others still answer.
        return checked.whenComplete((status, failure) -> {
                    if (failure != null && errors() == errorsBefore) {
                        lost(failure);
                    }
                })
                .thenApply(status -> {
                    clockError = TimeUnit.NANOSECONDS.toMillis(realTime.nanos() - asked) + 1 + status.errorMillis();
                    clockOffset = status.millis() - TimeUnit.NANOSECONDS.toMillis(realTime.nanos());
                    String previous = epoch;
                    epoch = status.epoch();
                    breaker.allowMarks(errorsBefore);
                    return previous != null && !previous.equals(status.epoch());
                });
    }

    /** Lets reads through, unless something failed since {@link #check}. Tells whether that ended an outage. */
    public boolean allowReads() {
        return breaker.allowReads();
    }

    void onAppend(LongConsumer listener) {
        onAppend = listener;
    }

    @Override
    public void appended(long position) {
        onAppend.accept(position);
    }

    @Override
    public void lost(Throwable cause) {
        breaker.fail(cause);
        server.disconnect();
    }

    @Override
    public void mayHaveMissed() {
        wantsCheck = true;
    }

    /** Whether the next check shouldn't wait for the heartbeat. */
    public boolean wantsCheck() {
        return wantsCheck || !isUp();
    }

    public long maxValueBytes() {
        return server.maxValueBytes();
    }

    /** Reports no further outage. */
    public void suppressWarnings() {
        breaker.suppressWarnings();
    }

    /** Stops for good, without a report. */
    public void close() {
        breaker.close();
        server.disconnect();
        server.close();
    }

    /** Takes the store down unless it is already, so that a commit which wasn't delivered is sent again before any read. */
    void requireReplay() {
        if (!breaker.isDown()) {
            lost(new IOException("a commit could not be appended"));
        }
    }

    <T> CompletableFuture<T> request(Supplier<CompletionStage<T>> request) {
        return breaker.isDown()
                ? failedFuture(new IOException(breaker.outage()))
                : timed(request, timeout.multipliedBy(2));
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
        AtomicReference<Runnable> timer = new AtomicReference<>(() -> {});
        Runnable cancel = () -> requireNonNull(timer.get()).run();
        watch(limit, limit.toNanos(), MAX_EXTENSIONS, timer, result, fail);
        try {
            Futures.then(request.get(), (answer, failure) -> {
                cancel.run();
                if (failure == null) {
                    lastAnswer = realTime.nanos();
                }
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

    /** Only silence is an outage. A request that is late while others are answered, or while this JVM was paused, waits on, and then fails alone. */
    private void watch(
            Duration limit,
            long wait,
            int extensions,
            AtomicReference<Runnable> timer,
            CompletableFuture<?> result,
            Consumer<Throwable> fail) {
        long due = realTime.nanos() + wait;
        timer.set(realTime.after(Duration.ofNanos(wait), () -> {
            if (result.isDone()) {
                return;
            }
            long now = realTime.nanos();
            long untilSilent =
                    now - due > timeout.toNanos() / 2 ? timeout.toNanos() : lastAnswer + limit.toNanos() - now;
            TimeoutException late = new TimeoutException("no answer in " + limit.toMillis() + " ms");
            if (untilSilent <= 0 || !isUp()) {
                fail.accept(late);
            } else if (extensions > 0) {
                watch(limit, untilSilent, extensions - 1, timer, result, fail);
            } else {
                result.completeExceptionally(late);
            }
        }));
    }

    public CompletableFuture<List<byte @Nullable []>> get(List<String> keys) {
        return request(() -> server.get(keys));
    }

    CompletableFuture<Boolean> compareAndSet(
            String key, byte @Nullable [] expected, byte @Nullable [] update, @Nullable Duration timeToLive) {
        return request(() -> server.compareAndSet(key, expected, update, timeToLive));
    }

    /** Reads a key and then does as {@link #update(String, byte[], Duration, Function)}. */
    public <T> CompletableFuture<T> update(
            String key, @Nullable Duration timeToLive, Function<byte @Nullable [], Edit<T>> editor) {
        return get(List.of(key)).thenCompose(found -> update(key, found.get(0), timeToLive, editor));
    }

    /** Changes one key atomically, starting from bytes that were read before. The editor may run several times. */
    public <T> CompletableFuture<T> update(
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
        return compareAndSet(key, known, edit.bytes(), timeToLive).thenCompose(written -> {
            if (written) {

                return completedFuture(edit.result());
            }
            return get(List.of(key)).thenCompose(found -> attempt(key, found.get(0), timeToLive, editor, left - 1));
        });
    }
}
