package dev.samovar.test.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.Waiting;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.net.http.HttpClient;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** An open stream of server-sent events, read as a browser's {@code EventSource} would. */
public final class Events implements AutoCloseable {
    public record Event(String id, String data) {}

    public final HttpResponse<InputStream> response;
    private final BufferedReader lines;

    public Events(String path, String... headers) {
        String[] all = Stream.concat(Stream.of("Accept", "text/event-stream"), Stream.of(headers))
                .toArray(String[]::new);
        this.response = Waiting.result(HttpClient.newBuilder()
                .version(HttpClient.Version.HTTP_1_1)
                .build()
                .sendAsync(Http.request("GET", path, all), HttpResponse.BodyHandlers.ofInputStream()));
        this.lines = new BufferedReader(new InputStreamReader(response.body(), UTF_8));
    }

    /** Null at the end of the stream. */
    public Event next() {
        return Waiting.result(Waiting.inThread(() -> {
            String id = null;
            List<String> data = new ArrayList<>();
            for (String line = line(); line != null; line = line()) {
                if (line.isEmpty() && !data.isEmpty()) {
                    return new Event(id, String.join("\n", data));
                }
                if (line.startsWith("data: ")) {
                    data.add(line.substring("data: ".length()));
                } else if (line.startsWith("id: ")) {
                    id = line.substring("id: ".length());
                } else {
                    assertThat(line).as("neither an id nor data").isIn("", ":");
                }
            }
            return null;
        }));
    }

    private String line() {
        try {
            return lines.readLine();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Waits for the end of the stream. */
    public List<Event> rest() {
        return Stream.generate(this::next).takeWhile(Objects::nonNull).toList();
    }

    @Override
    public void close() {
        try {
            response.body().close();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
