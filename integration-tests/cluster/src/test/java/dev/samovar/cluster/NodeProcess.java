package dev.samovar.cluster;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.support.Futures;
import dev.samovar.testing.Waiting;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/** The packaged application in a process of its own. */
final class NodeProcess implements AutoCloseable {
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    private final int port = Waiting.freePort();
    private final Path log;
    private final ProcessBuilder builder;
    private volatile Process process;

    NodeProcess(String name, List<String> settings) throws IOException {
        log = Path.of("target", name + ".log");
        Files.deleteIfExists(log);
        builder = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-Xmx512m",
                        "-XX:TieredStopAtLevel=1",
                        "-XX:+UseSerialGC",
                        "-XX:+ExitOnOutOfMemoryError",
                        "-Dquarkus.http.port=" + port,
                        "-jar",
                        "target/quarkus-app/quarkus-run.jar")
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()));
        builder.command()
                .addAll(1, settings.stream().map(setting -> "-D" + setting).toList());
    }

    void launch() throws IOException {
        process = builder.start();
    }

    void start() throws IOException {
        launch();
        awaitStore();
    }

    void awaitStore() {
        until(() -> send("GET", "/outage")
                .filter(response -> response.body().equals("false"))
                .isPresent());
    }

    int port() {
        return port;
    }

    String log() throws IOException {
        return Files.readString(log);
    }

    /** Empty if the node is not there. */
    Optional<HttpResponse<String>> send(String method, String route) {
        return send(method, route, "");
    }

    Optional<HttpResponse<String>> send(String method, String route, String body) {
        try {
            return Optional.of(HTTP.send(
                    request(route)
                            .method(method, HttpRequest.BodyPublishers.ofString(body))
                            .build(),
                    HttpResponse.BodyHandlers.ofString()));
        } catch (HttpTimeoutException | InterruptedException e) {
            throw new IllegalStateException(route, e);
        } catch (IOException gone) {
            return Optional.empty();
        }
    }

    private HttpRequest.Builder request(String route) {
        return HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + route))
                .timeout(Waiting.LIMIT);
    }

    String get(String route) {
        HttpResponse<String> response = send("GET", route).orElseThrow();
        assertThat(response.statusCode()).as(route).isEqualTo(200);
        return response.body();
    }

    void post(String route) {
        assertThat(send("POST", route).orElseThrow().statusCode()).as(route).isEqualTo(204);
    }

    /** The data of a live endpoint's events, as they arrive. */
    List<String> listen(String route) {
        List<String> events = new CopyOnWriteArrayList<>();
        Stream<String> lines = HTTP.sendAsync(
                        request(route).header("Accept", "text/event-stream").build(),
                        HttpResponse.BodyHandlers.ofLines())
                .join()
                .body();
        Futures.always(
                Waiting.inThread(() -> {
                    lines.filter(line -> line.startsWith("data: "))
                            .forEach(line -> events.add(line.substring("data: ".length())));
                    return null;
                }),
                lines::close);
        return events;
    }

    /** @param name {@code STOP} or {@code CONT} */
    void signal(String name) throws IOException {
        new ProcessBuilder("sh", "-c", "kill -" + name + " " + process.pid())
                .start()
                .onExit()
                .join();
    }

    void awaitDeath() {
        Waiting.result(process.onExit());
    }

    /** Lets it say goodbye. */
    void shutDown() {
        process.destroy();
        awaitDeath();
    }

    @Override
    public void close() {
        if (process != null) {
            process.destroyForcibly().onExit().join();
        }
    }
}
