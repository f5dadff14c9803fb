package dev.samovar.runtime.fill.queue;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.FillRequest;
import dev.samovar.runtime.key.MethodCall;
import dev.samovar.runtime.store.LookupResult;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Someone who waits for a fill that reflects every mark made before they arrived. */
public final class Waiter {
    private final CompletableFuture<FillResult> result = new CompletableFuture<>();
    private final CompletableFuture<PendingFill> turn = new CompletableFuture<>();

    final EntryKey key;
    final @Nullable MethodCall call;
    final LookupResult lookup;
    final long arrival;
    final @Nullable ReaderContext reader;
    final PendingFill.Priority priority;
    boolean hasTurn;
    volatile @Nullable PendingFill fill;

    /** @param arrival a ticket of the single flight that was taken before the look-up */
    public static Waiter reader(FillRequest request, LookupResult lookup, long arrival, ReaderContext reader) {
        return new Waiter(request.key(), request.call(), lookup, arrival, PendingFill.Priority.READER, reader);
    }

    /** A waiter for warming, whose fill queues behind all others. */
    public static Waiter warming(FillRequest request, LookupResult lookup, long arrival) {
        return new Waiter(request.key(), request.call(), lookup, arrival, PendingFill.Priority.PASS, null);
    }

    private Waiter(
            EntryKey key,
            @Nullable MethodCall call,
            LookupResult lookup,
            long arrival,
            PendingFill.Priority priority,
            @Nullable ReaderContext reader) {
        this.reader = reader;
        this.key = key;
        this.call = call;
        this.lookup = lookup;
        this.arrival = arrival;
        this.priority = priority;
    }

    /** Whether its fill waits for a worker or a connection. */
    public boolean isWaitingForResource() {
        PendingFill joined = fill;
        return joined != null && (joined.waitingForResource || waitsIn(joined, "io.agroal.pool."));
    }

    /** Whether its fill waits for a bean that another thread is still creating. */
    public boolean isWaitingForBean() {
        PendingFill joined = fill;
        return joined != null && waitsIn(joined, "io.quarkus.arc.");
    }

    /** Neither the pool nor the container tells who waits in it, so the worker's stack must. */
    private static boolean waitsIn(PendingFill fill, String library) {
        Thread worker = fill.thread;
        return worker != null
                && worker.getState() != Thread.State.RUNNABLE
                && Arrays.stream(worker.getStackTrace())
                        .map(StackTraceElement::getClassName)
                        .filter(name -> !name.startsWith("java.") && !name.startsWith("jdk."))
                        .findFirst()
                        .filter(name -> name.startsWith(library))
                        .isPresent();
    }

    /** Whether its fill has begun. It stays so while the fill is stored or released. */
    public boolean isFilling() {
        PendingFill joined = fill;
        return joined != null && joined.begun;
    }

    public CompletableFuture<FillResult> result() {
        return result;
    }

    /** Completes if this waiter must run the fill itself. Its result then follows as usual. */
    public CompletableFuture<PendingFill> turn() {
        return turn;
    }
}
