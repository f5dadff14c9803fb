package dev.samovar.everything;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.MemcachedProcess;
import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.Waiting;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the packaged application on each store: the executable with {@code -Dnative}, and otherwise the jar. */
class EverythingIT {
    @AutoClose
    final RedisProcess redis = new RedisProcess();

    @AutoClose
    final MemcachedProcess memcached = new MemcachedProcess();

    @AutoClose
    EmbeddedPostgres postgres;

    private final HttpClient http =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private final int port = Waiting.freePort();
    private Process application;

    private void start(String store) throws IOException, SQLException {
        postgres = EmbeddedPostgres.builder()
                .setServerConfig("wal_level", "logical")
                .setOutputRedirector(ProcessBuilder.Redirect.DISCARD)
                .start();
        sql("""
        create table Shelf (id bigint primary key);
        create table Jar (id bigint primary key, label varchar, shelf_id bigint references Shelf);
        alter table Jar replica identity full;
        create publication samovar for table Shelf, Jar;
        insert into Shelf values (1);
        insert into Jar values (1, 'first', 1)""");
        List<String> settings = List.of(
                "-Dquarkus.http.port=" + port,
                "-Dquarkus.datasource.jdbc.url=" + postgres.getJdbcUrl("postgres", "postgres"),
                "-Dquarkus.redis.hosts=" + redis.url(),
                "-Dquarkus.samovar.memcached.hosts=" + memcached.address(),
                "-Dquarkus.samovar.store=" + store);
        List<List<String>> command = System.getProperty("native") != null
                ? List.of(List.of("target/everything-runner"), settings)
                : List.of(
                        List.of(
                                Path.of(System.getProperty("java.home"), "bin", "java")
                                        .toString(),
                                "-XX:TieredStopAtLevel=1"),
                        settings,
                        List.of("-jar", "target/quarkus-app/quarkus-run.jar"));
        application = new ProcessBuilder(command.stream().flatMap(List::stream).toList())
                .redirectErrorStream(true)
                .redirectOutput(new File("target/" + store + ".log"))
                .start();
        Waiting.untilListening(port);
        until(() -> send("GET", "/q/health/ready", "ann").body().contains("\"live\""));
    }

    @AfterEach
    void stop() {
        if (application != null) {
            application.destroyForcibly().onExit().join();
        }
    }

    private void sql(String sql) throws SQLException {
        try (Connection connection = postgres.getPostgresDatabase().getConnection();
                Statement statement = connection.createStatement()) {
            statement.execute(sql);
        }
    }

    private HttpResponse<String> send(String method, String route, String user)
            throws IOException, InterruptedException {
        return http.send(
                HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + route))
                        .method(method, HttpRequest.BodyPublishers.noBody())
                        .header("User", user)
                        .timeout(Waiting.LIMIT)
                        .build(),
                HttpResponse.BodyHandlers.ofString());
    }

    private String get(String route) throws IOException, InterruptedException {
        HttpResponse<String> response = send("GET", route, "ann");
        assertThat(response.statusCode()).as(route).isEqualTo(200);
        return response.body();
    }

    private void expectWarm(String label) throws IOException, InterruptedException {
        assertThat(get("/idle")).isEqualTo("true");
        for (String route : List.of("/shelves/1", "/labels/1")) {
            HttpResponse<String> response = send("GET", route, "ann");
            assertThat(response.body()).contains(label);
            assertThat(response.headers().firstValue("Cache-Status").orElseThrow())
                    .as(route)
                    .contains("hit");
        }
        for (String theme : List.of("dark", "light", "dark")) {
            assertThat(get("/basket/" + theme)).isEqualTo("[" + label + ", " + theme + "]");
        }
        assertThat(get("/mine")).isEqualTo("ann" + label);
        assertThat(send("GET", "/mine", "bob").body()).isEqualTo("bob" + label);
    }

    @ParameterizedTest
    @ValueSource(strings = {"memory", "redis", "memcached"})
    void everyPartWorks(String store) throws Exception {
        start(store);
        for (int i = 0; i < 2; i++) {
            assertThat(get("/shelves/1")).isEqualTo("{\"id\":1,\"labels\":[\"first\"]}");
            assertThat(get("/labels/1")).isEqualTo("first");
            get("/idle");
        }
        expectWarm("first");
        send("PUT", "/entity/second", "ann");
        expectWarm("second");
        send("PUT", "/jdbc/third", "ann");
        expectWarm("third");
        sql("update Jar set label = 'fourth'");
        expectWarm("fourth");
        sql("truncate Jar; insert into Jar values (1, 'fifth', 1)");
        get("/idle");
        assertThat(get("/shelves/1")).contains("fifth");

        assertThat(send("GET", "/labels/1", "bob").statusCode()).isEqualTo(403);
        assertThat(get("/quotes/tea")).startsWith("Firm[product=tea").isEqualTo(get("/quotes/tea"));
        until(
                () -> get("/q/metrics")
                        .contains(
                                "samovar_fills_seconds_count{name=\"dev.samovar.everything.Quotes#tick\",outcome=\"success\"} 1"));
        assertThat(get("/tick")).isEqualTo("1");
        assertThat(get("/q/metrics"))
                .contains(
                        "samovar_feed_live 1.0",
                        "samovar_feed_lag_seconds",
                        "samovar_reads_total{name=\"shelf\",outcome=\"hit\"}");
        assertThat(Files.readAllLines(Path.of("target/" + store + ".log")))
                .filteredOn(line -> line.matches(".*(WARN|ERROR) +\\[dev.samovar.*"))
                .hasSize(System.getProperty("native") != null ? 1 : 0)
                .allMatch(line -> line.contains("Theme needs @RegisterForReflection"));
    }
}
