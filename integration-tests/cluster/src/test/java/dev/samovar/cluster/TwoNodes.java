package dev.samovar.cluster;

import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.Waiting;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** Two processes on one PostgreSQL and one Redis. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class TwoNodes {
    EmbeddedPostgres postgres;

    private final int port = Waiting.freePort();
    private Path data;
    RedisProcess redis;
    List<NodeProcess> nodes = List.of();

    /** Settings for both nodes. */
    List<String> settings() {
        return List.of();
    }

    void startPostgres() throws IOException {
        postgres = EmbeddedPostgres.builder()
                .setPort(port)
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
        redis = new RedisProcess();
        sql("""
                create table Shelf (id bigint primary key, name varchar, noise int default 0);
                create table Maker (id bigint primary key, name varchar, noise int default 0);
                create table Jar (id bigint primary key, label varchar, shelf_id bigint references Shelf,
                    name varchar, noise int default 0, maker_id bigint references Maker);
                insert into Shelf select generate_series(0, 20);
                insert into Maker select generate_series(1, 4);
                insert into Jar select n, 'new', n % 20 from generate_series(0, 59) n;
                insert into Jar values (60, 'quiet', 20);
                create table samovar_outbox (id varchar(36) primary key, format integer not null, application varchar(43) not null, name varchar(1000) not null);
                """);
        nodes = Stream.of("one", "two")
                .map(name -> new NodeProcess(name, postgres.getJdbcUrl("postgres", "postgres"), redis, settings()))
                .toList();
        for (NodeProcess node : nodes) {
            node.start();
        }
    }

    @AfterAll
    void stop() throws IOException {
        nodes.forEach(NodeProcess::close);
        redis.close();
        postgres.close();
    }

    /** A node deletes its notes a moment after their marks are stored. */
    void awaitEmptyOutbox() {
        Waiting.until(() -> !sql("select 1 from samovar_outbox"));
    }

    boolean sql(String sql) throws SQLException {
        try (Connection connection = postgres.getPostgresDatabase().getConnection();
                Statement statement = connection.createStatement()) {
            return statement.execute(sql) && statement.getResultSet().next();
        }
    }
}
