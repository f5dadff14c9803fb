package dev.samovar.test.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.support.Futures;
import dev.samovar.testing.Waiting;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.concurrent.TimeUnit;
import org.eclipse.microprofile.config.ConfigProvider;

/** Requests to a test's own application. Unlike REST Assured, it suits many threads and open streams. */
public final class Http {
    private static final HttpClient CLIENT =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    private Http() {}

    /** @param headers names and values in turn */
    public static HttpRequest request(String method, String path, String... headers) {
        HttpRequest.Builder request = HttpRequest.newBuilder(
                        URI.create(ConfigProvider.getConfig().getValue("test.url", String.class))
                                .resolve(path))
                .method(method, HttpRequest.BodyPublishers.noBody());
        return (headers.length == 0 ? request : request.headers(headers)).build();
    }

    public static HttpResponse<String> send(String method, String path, String... headers) {
        return Futures.await(CLIENT.sendAsync(request(method, path, headers), HttpResponse.BodyHandlers.ofString())
                .orTimeout(Waiting.LIMIT.toSeconds(), TimeUnit.SECONDS));
    }

    public static HttpResponse<String> get(String path, String... headers) {
        return send("GET", path, headers);
    }

    /** Asks twice, and gives the second response, which must be a hit. */
    public static HttpResponse<String> hit(String path, String... headers) {
        get(path, headers);
        Apps.idle();
        HttpResponse<String> response = get(path, headers);
        assertThat(header(response, "Cache-Status"))
                .as(path + " " + response.body())
                .isEqualTo("Samovar; hit");
        return response;
    }

    public static String header(HttpResponse<?> response, String name) {
        return response.headers().firstValue(name).orElse(null);
    }
}
