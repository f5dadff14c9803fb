package dev.samovar.runtime.store.instances;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.jdbc.OwnConnections;
import dev.samovar.runtime.store.Presence;
import dev.samovar.runtime.store.feed.FeedDriver;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Threads;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Holds this instance's lock in the database on a connection of its own, and looks for the others' twice a second. On PostgreSQL the
 * same connection listens for their messages.
 */
public final class InstanceWatch implements Presence {
    private static final Logger LOG = Logger.getLogger(InstanceWatch.class);
    static final Duration LOOK_EVERY = Duration.ofMillis(500);
    private static final Duration START_UP_WAIT = Duration.ofSeconds(5);
    private static final Duration ECHO_WAIT = Duration.ofSeconds(2);
    private static final int LISTEN_MILLIS = 50;

    /** MySQL can't list its locks, so each instance takes one of so many names. */
    private static final int MYSQL_NAMES = 64;

    /** What happens, told on the watch's own thread. */
    interface Listener {
        Listener NONE = new Listener() {};

        default void connected(Set<Long> others) {}

        default void looked(Set<Long> others) {}

        /** Returns the messages to send in reply. */
        default List<String> heard(List<String> messages) {
            return List.of();
        }

        /** Whether it wants proof, more often than each look gives it, that no message is waiting. */
        default boolean wantsProof() {
            return false;
        }

        /** Every message that was sent before this time has been heard. */
        default void provedAt(long nanos) {}

        /** @param blind whether the database can be reached, but can't tell of other instances */
        default void lost(boolean blind) {}
    }

    final String channel;
    final OwnConnections connections;
    private final int lockClass;
    private final @Nullable FeedDriver postgres;
    private final ExecutorService thread = Threads.pool("instances", 1);
    private final CompletableFuture<Void> firstAttempt = new CompletableFuture<>();
    private volatile Listener listener = Listener.NONE;
    private volatile @Nullable Connection connection;
    private volatile @Nullable Set<Long> others;
    private volatile long self;
    private volatile boolean closed;
    private boolean reported;

    /** @param postgres null on MySQL and MariaDB */
    public InstanceWatch(OwnConnections connections, List<String> namespace, @Nullable FeedDriver postgres) {
        this.connections = connections;
        this.postgres = postgres;
        this.lockClass = Text.digest(String.join("\n", namespace)).hashCode() & Integer.MAX_VALUE;
        this.channel = "samovar_" + lockClass;
    }

    boolean carriesMessages() {
        return postgres != null;
    }

    /** For a shared store, which only asks who lives. */
    public InstanceWatch start() {
        start(Listener.NONE);
        return this;
    }

    /** Waits briefly for the first look. */
    void start(Listener chosen) {
        listener = chosen;
        thread.execute(this::run);
        Futures.succeeds(firstAttempt, START_UP_WAIT);
    }

    @Override
    public long self() {
        return self;
    }

    @Override
    public @Nullable Set<Long> others() {
        return others;
    }

    private void run() {
        while (!closed) {
            boolean blind = false;
            try (Connection opened = connections.open()) {
                connection = opened;
                blind = !join(opened);
                if (!blind) {
                    watch(opened);
                }
            } catch (SQLException | RuntimeException e) {
                LOG.log(
                        reported || closed ? Logger.Level.DEBUG : Logger.Level.WARN,
                        "Samovar has lost the connection by which it learns of other instances, and tries again: "
                                + connections.explain(e));
                reported = true;
            }
            self = 0;
            others = null;
            listener.lost(blind);
            firstAttempt.complete(null);
            LockSupport.parkNanos((blind ? Duration.ofMinutes(10) : LOOK_EVERY).toNanos());
        }
    }

    /** Returns false if the connection can't serve, as through a pooler that gives each transaction another. */
    private boolean join(Connection opened) throws SQLException {
        if (postgres == null) {
            for (int name = 0; name < MYSQL_NAMES; name++) {
                if (numbers(opened, "select get_lock(" + mySqlName(name) + ", 0)")
                        .contains(1L)) {
                    self = numbers(opened, "select connection_id()").iterator().next();
                    return true;
                }
            }
            return false;
        }
        execute(opened, "listen " + channel);
        String echo = "echo " + UUID.randomUUID();
        connections.withShared(other -> send(other, List.of(echo)));
        for (long deadline = System.nanoTime() + ECHO_WAIT.toNanos();
                !postgres.notifications(opened, LISTEN_MILLIS).contains(echo); ) {
            if (System.nanoTime() - deadline > 0) {
                execute(opened, "unlisten " + channel);
                return false;
            }
        }
        self = numbers(opened, "select pg_backend_pid() from pg_advisory_lock(" + lockClass + ", pg_backend_pid())")
                .iterator()
                .next();
        return true;
    }

    private String mySqlName(int number) {
        return "concat('" + channel + " ', left(sha2(coalesce(database(), ''), 256), 32), ' " + number + "')";
    }

    private void watch(Connection opened) throws SQLException {
        String look = postgres != null
                ? "select pid from pg_locks where locktype = 'advisory' and classid = " + lockClass
                        + " and objid::bigint = pid and objsubid = 2 and database = (select oid from pg_database where datname = current_database())"
                : IntStream.range(0, MYSQL_NAMES)
                        .mapToObj(name -> "is_used_lock(" + mySqlName(name) + ")")
                        .collect(Collectors.joining(", ", "select ", ""));
        for (long lookedAt = 0; !closed; ) {
            long now = System.nanoTime();
            boolean looks = others == null || now - lookedAt >= LOOK_EVERY.toNanos();
            Set<Long> found = looks || listener.wantsProof() ? numbers(opened, looks ? look : "select 1") : null;
            if (looks && !requireNonNull(found).remove(self)) {
                throw new SQLException("its lock is gone");
            }
            if (others == null) {
                listener.connected(requireNonNull(found));
                reported = false;
            }
            // A goodbye is sent before its lock is freed, so the messages come first.
            hear(opened, -1);
            if (found != null) {
                listener.provedAt(now);
            }
            if (looks) {
                lookedAt = now;
                others = found;
                listener.looked(requireNonNull(found));
                firstAttempt.complete(null);
            }
            hear(opened, listener.wantsProof() ? LISTEN_MILLIS : (int) LOOK_EVERY.toMillis());
        }
    }

    /** @param millis how long to wait for the first message, or -1 for not at all */
    private void hear(Connection opened, int millis) throws SQLException {
        if (postgres == null) {
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(millis));
            return;
        }
        List<String> replies = listener.heard(postgres.notifications(opened, millis));
        if (!replies.isEmpty()) {
            send(opened, replies);
        }
    }

    /** The messages arrive together, and in order. Nothing of them is stored, so the commit needn't wait for the disk. */
    boolean send(Connection through, List<String> messages) throws SQLException {
        try (PreparedStatement notify = through.prepareStatement(
                "select set_config('synchronous_commit', 'off', true), count(pg_notify(?, message)) from unnest(?) message")) {
            notify.setString(1, channel);
            notify.setArray(2, through.createArrayOf("text", messages.toArray()));
            return notify.execute();
        }
    }

    private static void execute(Connection connection, String sql) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.execute(sql);
        }
    }

    private static Set<Long> numbers(Connection connection, String sql) throws SQLException {
        Set<Long> numbers = new HashSet<>();
        try (Statement query = connection.createStatement();
                ResultSet rows = query.executeQuery(sql)) {
            while (rows.next()) {
                for (int i = rows.getMetaData().getColumnCount(); i > 0; i--) {
                    numbers.add(rows.getLong(i));
                }
            }
        }
        numbers.remove(0L);
        return numbers;
    }

    @Override
    public void close() {
        closed = true;
        OwnConnections.abort(connection);
        Threads.stop(thread);
        connections.close();
    }
}
