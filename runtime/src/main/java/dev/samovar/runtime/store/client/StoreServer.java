package dev.samovar.runtime.store.client;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.spi.Store;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A shared store that can also tell its time, the copy of the data that it serves, and which keys change. */
public interface StoreServer extends Store {
    /**
     * @param epoch changes whenever the data may have gone back in time, as in a restart or failover
     * @param millis the store's clock
     * @param errorMillis how far that may be off, apart from the time that the check took
     */
    record Status(String epoch, long millis, long errorMillis) {
        public Status(String epoch, long millis) {
            this(epoch, millis, 0);
        }
    }

    interface Listener {
        /** Some node wrote the key. */
        void changed(String key);

        /** A connection broke, so changes may have gone unheard. */
        void lost(Throwable cause);

        /** Some socket closed, which may have been an idle one. */
        default void mayHaveMissed() {}
    }

    /** Connects if need be, and proves that requests and announcements both get through. */
    CompletionStage<Status> check(Listener listener);

    /** Whether every successful {@link #compareAndSet} reaches every node's listener. */
    boolean announcesChanges();

    /** The largest value that it takes, as of the last check. */
    default long maxValueBytes() {
        return Long.MAX_VALUE;
    }

    /** Drops the connections. The next {@link #check} makes new ones. */
    void disconnect();

    /** Frees what is left after the last {@link #disconnect}. */
    default void close() {}

    /** Makes a user's store pass for a server. Ages then rest on the nodes' own clocks. */
    static StoreServer of(Store store) {
        return new StoreServer() {
            @Override
            public CompletionStage<List<byte @Nullable []>> get(List<String> keys) {
                return store.get(keys);
            }

            @Override
            public CompletionStage<Boolean> compareAndSet(
                    String key, byte @Nullable [] expected, byte @Nullable [] update, @Nullable Duration timeToLive) {
                return store.compareAndSet(key, expected, update, timeToLive);
            }

            @Override
            public Supplier<CompletionStage<List<String>>> keys(String prefix) {
                return store.keys(prefix);
            }

            @Override
            public CompletionStage<Status> check(Listener listener) {
                return completedFuture(new Status("", System.currentTimeMillis()));
            }

            @Override
            public boolean announcesChanges() {
                return false;
            }

            @Override
            public void disconnect() {}
        };
    }
}
