package dev.samovar.runtime.store.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.spi.Store;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** A shared store that can also tell its time and the copy of the data that it serves, and may keep the change log by itself. */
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
        /** Some node has appended to the log, which now ends at this position. */
        void appended(long position);

        /** A connection broke, so announcements may have gone unheard. */
        void lost(Throwable cause);

        /** Some socket closed, which may have been an idle one. */
        default void mayHaveMissed() {}
    }

    /** Connects if need be, and proves that requests and announcements both get through. */
    CompletionStage<Status> check(Listener listener);

    /** Null unless it can append to a log in one step, and announce that to every node. */
    default @Nullable LogStore log() {
        return null;
    }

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
            public CompletionStage<Status> check(Listener listener) {
                return completedFuture(new Status("", System.currentTimeMillis()));
            }

            @Override
            public void disconnect() {}
        };
    }
}
