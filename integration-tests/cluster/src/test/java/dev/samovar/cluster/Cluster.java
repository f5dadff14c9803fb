package dev.samovar.cluster;

import static dev.samovar.testing.Waiting.until;

import dev.samovar.testing.Waiting;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** Processes on one PostgreSQL. No write under load reaches shelf 20, which holds jar 60. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class Cluster {
    final int postgresPort = Waiting.freePort();
    final List<NodeProcess> nodes = new ArrayList<>();
    EmbeddedPostgres postgres;
    private final Deque<AutoCloseable> started = new ArrayDeque<>();
    private Path data;

    /** Starts what else the nodes need, and gives each node's settings. */
    abstract List<List<String>> settings() throws IOException;

    <T extends AutoCloseable> T stoppedLater(T server) {
        started.push(server);
        return server;
    }

    static String urlOf(int port) {
        return "jdbc:postgresql://127.0.0.1:" + port + "/postgres";
    }

    void startPostgres() throws IOException {
        postgres = EmbeddedPostgres.builder()
                .setPort(postgresPort)
                .setDataDirectory(data)
                .setCleanDataDirectory(false)
                .setServerConfig("wal_level", "logical")
                .setOutputRedirector(ProcessBuilder.Redirect.DISCARD)
                .start();
    }

    @BeforeAll
    void start(@TempDir Path directory) throws Exception {
        data = directory;
        startPostgres();
        started.push(() -> postgres.close());
        sql("""
create table Shelf (id bigint primary key, name varchar, noise int default 0);
create table Maker (id bigint primary key, name varchar, noise int default 0);
create table Jar (id bigint primary key, label varchar, shelf_id bigint references Shelf, name varchar, noise int default 0, maker_id bigint references Maker);
insert into Shelf select generate_series(0, 20);
insert into Maker select generate_series(1, 4);
insert into Jar select n, 'new', n % 20 from generate_series(0, 59) n;
insert into Jar values (60, 'quiet', 20)""");
        for (List<String> own : settings()) {
            nodes.add(stoppedLater(new NodeProcess(
                    getClass().getSimpleName() + nodes.size(),
                    Stream.concat(Stream.of("quarkus.datasource.jdbc.url=" + urlOf(postgresPort)), own.stream())
                            .toList())));
            nodes.get(nodes.size() - 1).launch();
        }
        nodes.forEach(NodeProcess::awaitStore);
    }

    @AfterAll
    void stop() throws Exception {
        for (AutoCloseable each : started) {
            each.close();
        }
    }

    boolean sql(String sql) throws SQLException {
        try (Connection connection = postgres.getPostgresDatabase().getConnection();
                Statement statement = connection.createStatement()) {
            return statement.execute(sql) && statement.getResultSet().next();
        }
    }

    int fills() {
        return nodes.stream()
                .mapToInt(node -> Integer.parseInt(node.get("/fills")))
                .sum();
    }

    /** Waits until every node answers from its cache, and keeps values for long. */
    void awaitCaching() {
        nodes.forEach(NodeProcess::awaitStore);
        until(() -> nodes.stream()
                .allMatch(node -> !node.get("/cached/20").isEmpty()
                        && node.get("/lasts/20").equals("true")));
    }

    static void awaitTruth(NodeProcess node) {
        until(() -> node.get("/cached/20").equals(node.get("/truth/20")));
    }
}
