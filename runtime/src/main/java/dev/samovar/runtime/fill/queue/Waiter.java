package dev.samovar.runtime.fill.queue;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.FillRequest;
import dev.samovar.runtime.key.MethodCall;
import dev.samovar.runtime.store.LookupResult;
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
    final PendingFill.Priority priority;
    boolean hasTurn;
    volatile @Nullable PendingFill fill;

    /** @param arrival a ticket of the single flight that was taken before the look-up */
    public static Waiter reader(FillRequest request, LookupResult lookup, long arrival) {
        return new Waiter(request.key(), request.call(), lookup, arrival, PendingFill.Priority.READER);
    }

    /** A waiter for warming, whose fill queues behind all others. */
    public static Waiter warming(FillRequest request, LookupResult lookup, long arrival) {
        return new Waiter(request.key(), request.call(), lookup, arrival, PendingFill.Priority.PASS);
    }

    private Waiter(
            EntryKey key, @Nullable MethodCall call, LookupResult lookup, long arrival, PendingFill.Priority priority) {
        this.key = key;
        this.call = call;
        this.lookup = lookup;
        this.arrival = arrival;
        this.priority = priority;
    }

    /** Whether its fill waits for a worker or a connection. */
    public boolean isWaitingForResource() {
        PendingFill joined = fill;
        return joined != null && joined.waitingForResource;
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
