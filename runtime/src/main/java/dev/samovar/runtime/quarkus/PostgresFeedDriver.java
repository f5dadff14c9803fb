package dev.samovar.runtime.quarkus;

import dev.samovar.runtime.store.feed.FeedDriver;
import jakarta.inject.Singleton;
import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.replication.LogSequenceNumber;
import org.postgresql.replication.PGReplicationConnection;
import org.postgresql.replication.PGReplicationStream;

/** The change feed through pgjdbc's replication API. */
@Singleton
public class PostgresFeedDriver implements FeedDriver {
    @Override
    public List<String> notifications(Connection connection, int millis) throws SQLException {
        org.postgresql.PGNotification[] arrived =
                connection.unwrap(PGConnection.class).getNotifications(millis);
        return arrived == null
                ? List.of()
                : Arrays.stream(arrived).map(each -> each.getParameter()).toList();
    }

    @Override
    public Connection connect(String url, Properties properties) throws SQLException {
        Connection connection = new org.postgresql.Driver().connect(url, properties);
        if (connection == null) {
            throw new SQLException("its URL doesn't begin with jdbc:postgresql", "08001");
        }
        return connection;
    }

    @Override
    public FeedDriver.Stream stream(Connection replication, String slot, String publication, Duration readLimit)
            throws SQLException {
        PGReplicationConnection api = replication.unwrap(PGConnection.class).getReplicationAPI();
        api.createReplicationSlot()
                .logical()
                .withSlotName(slot)
                .withOutputPlugin("pgoutput")
                .withTemporaryOption()
                .make();
        PGReplicationStream stream = api.replicationStream()
                .logical()
                .withSlotName(slot)
                .withSlotOption("proto_version", 1)
                .withSlotOption("publication_names", publication)
                .withStatusInterval((int) readLimit.toMillis(), TimeUnit.MILLISECONDS)
                .start();
        return new FeedDriver.Stream() {
            @Override
            public @Nullable ByteBuffer next() throws SQLException {
                if (stream.isClosed()) {
                    throw new SQLException("the server ended the stream", "08006");
                }
                return stream.readPending();
            }

            @Override
            public long position() {
                return stream.getLastReceiveLSN().asLong();
            }

            @Override
            public void acknowledge(long position) throws SQLException {
                stream.setFlushedLSN(LogSequenceNumber.valueOf(position));
                stream.setAppliedLSN(LogSequenceNumber.valueOf(position));
                stream.forceUpdateStatus();
            }
        };
    }
}
