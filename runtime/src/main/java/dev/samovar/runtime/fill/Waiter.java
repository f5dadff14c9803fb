package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.LookupResult;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Someone who waits for a fill that reflects everything up to their arrival. */
public final class Waiter {
    public final CompletableFuture<Outcome> outcome = new CompletableFuture<>();
    /** Completes if this waiter must run the fill itself. Its outcome then follows as usual. */
    public final CompletableFuture<Flight> turn = new CompletableFuture<>();

    final EntryKey key;
    final @Nullable Call call;
    final LookupResult look;
    final long arrival;
    final Flight.Priority priority;
    boolean hasTurn;
    volatile @Nullable Flight flight;

    /** A reader. {@code arrival} was taken before the look. */
    public Waiter(EntryKey key, @Nullable Call call, LookupResult look, long arrival) {
        this(key, call, look, arrival, Flight.Priority.READER);
    }

    Waiter(EntryKey key, @Nullable Call call, LookupResult look, long arrival, Flight.Priority priority) {
        this.key = key;
        this.call = call;
        this.look = look;
        this.arrival = arrival;
        this.priority = priority;
    }

    /** Whether its fill waits for a worker or a connection. */
    public boolean isStarved() {
        Flight joined = flight;
        return joined != null && joined.starved;
    }

    /** Whether its fill has begun. It stays so while the fill is stored or released. */
    public boolean isFilling() {
        Flight joined = flight;
        return joined != null && joined.begun;
    }
}
