package dev.samovar.cluster;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.Waiting;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpTimeoutException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** The packaged application in a process of its own. */
final class NodeProcess implements AutoCloseable {
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    private final int port = Waiting.freePort();
    private final ProcessBuilder builder;
    private volatile Process process;

    NodeProcess(String name, String database, RedisProcess redis, List<String> settings) {
        builder = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-Xmx512m",
                        "-XX:TieredStopAtLevel=1",
                        "-Dquarkus.http.port=" + port,
                        "-Dquarkus.datasource.jdbc.url=" + database,
                        "-Dquarkus.redis.hosts=" + redis.url(),
                        "-jar",
                        "target/quarkus-app/quarkus-run.jar")
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.appendTo(new File("target/" + name + ".log")));
        builder.command()
                .addAll(1, settings.stream().map(setting -> "-D" + setting).toList());
    }

    void start() throws IOException {
        process = builder.start();
        awaitStore();
    }

    void awaitStore() {
        until(() -> send("GET", "/outage")
                .filter(response -> response.body().equals("false"))
                .isPresent());
    }

    /** Empty if the node is not there. */
    Optional<HttpResponse<String>> send(String method, String route) {
        return send(method, route, "");
    }

    int port() {
        return port;
    }

    Optional<HttpResponse<String>> send(String method, String route, String body) {
        try {
            HttpRequest request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + route))
                    .method(method, HttpRequest.BodyPublishers.ofString(body))
                    .timeout(Waiting.LIMIT)
                    .build();
            return Optional.of(HTTP.send(request, HttpResponse.BodyHandlers.ofString()));
        } catch (HttpTimeoutException | InterruptedException e) {
            throw new IllegalStateException(route, e);
        } catch (IOException gone) {
            return Optional.empty();
        }
    }

    String get(String route) {
        HttpResponse<String> response = send("GET", route).orElseThrow();
        assertThat(response.statusCode()).isEqualTo(200);
        return response.body();
    }

    void awaitDeath() {
        Waiting.result(process.onExit());
    }

    @Override
    public void close() {
        if (process != null) {
            process.destroyForcibly().onExit().join();
        }
    }
}
