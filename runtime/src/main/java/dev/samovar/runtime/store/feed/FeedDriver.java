package dev.samovar.runtime.store.feed;

import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/** What the feed and the instances' messages need of PostgreSQL's driver, which is optional. */
public interface FeedDriver {
    /** The messages of one temporary slot. Closing its connection ends it. */
    interface Stream {
        /** Returns null if nothing has arrived. It doesn't block. */
        @Nullable
        ByteBuffer next() throws SQLException;

        /** Between transactions, the position in the log up to which every commit has been returned. */
        long position();

        /** Lets the server forget the log up to the position, and asks it for its own. */
        void acknowledge(long position) throws SQLException;
    }

    /**
     * The payloads of the notifications that have arrived.
     *
     * @param millis how long to wait for the first, or -1 for not at all
     */
    List<String> notifications(Connection connection, int millis) throws SQLException;

    Connection connect(String url, Properties properties) throws SQLException;

    /** Makes the slot, which waits for the write transactions that are open. */
    Stream stream(Connection replication, String slot, String publication, Duration readLimit) throws SQLException;
}
