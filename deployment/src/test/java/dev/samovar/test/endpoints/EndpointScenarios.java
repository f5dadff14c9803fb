package dev.samovar.test.endpoints;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Samovar;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import io.quarkus.test.common.http.TestHTTPResource;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code @KeepWarm} on Quarkus REST methods, over real HTTP. */
abstract class EndpointScenarios {
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    @Inject
    Samovar samovar;

    @Inject
    Fills fills;

    @Inject
    EntityManager em;

    @TestHTTPResource
    URI base;

    static QuarkusUnitTest app() {
        return Apps.patient(EndpointScenarios.class, Routes.class);
    }

    private HttpResponse<String> send(String method, String path, String... headers) {
        HttpRequest.Builder request =
                HttpRequest.newBuilder(base.resolve(path)).method(method, HttpRequest.BodyPublishers.noBody());
        return Waiting.result(HTTP.sendAsync(
                (headers.length == 0 ? request : request.headers(headers)).build(),
                HttpResponse.BodyHandlers.ofString(StandardCharsets.ISO_8859_1)));
    }

    HttpResponse<String> get(String path, String... headers) {
        return send("GET", path, headers);
    }

    private static String header(HttpResponse<?> response, String name) {
        return response.headers().firstValue(name).orElse(null);
    }

    /** Asks until the value has nothing more to learn, and gives the hit. */
    private HttpResponse<String> hit(String path, String... headers) {
        for (int i = 0; i < 2; i++) {
            get(path, headers);
            Apps.idle();
        }
        HttpResponse<String> response = get(path, headers);
        assertThat(header(response, "Cache-Status"))
                .as(path + " " + response.body())
                .isEqualTo("Samovar; hit");
        return response;
    }

    private static List<Object> sent(HttpResponse<String> response) {
        Map<String, List<String>> headers = new TreeMap<>(response.headers().map());
        headers.keySet().removeIf(name -> name.matches("(?i)etag|cache-status|age"));
        // Samovar names each header that any call of the method has read, in lower case.
        headers.computeIfPresent(
                "vary",
                (name, lines) -> lines.stream()
                        .filter(line -> !line.startsWith("accept"))
                        .toList());
        headers.remove("vary", List.of());
        return List.of(response.statusCode(), headers, response.body());
    }

    private void retitle(String title) {
        tx(() -> em.find(Routes.Book.class, 1L).title = title);
    }

    @BeforeEach
    void stock() {
        samovar.evictAll();
        tx(() -> {
            em.createQuery("delete from Book").executeUpdate();
            for (long id = 1; id <= 2; id++) {
                Routes.Book book = new Routes.Book();
                book.id = id;
                book.title = "té<" + id;
                book.words.add("w" + id);
                em.persist(book);
            }
        });
        fills.settled();
    }

    @ParameterizedTest
    @ValueSource(strings = {"entity", "response", "typed", "uni", "page", "framed", "text", "bean"})
    void aResponseIsByteForByteTheUncachedOneAfterEachWrite(String route) {
        String warm = "/warm/" + route + "/";
        Runnable compare = () -> {
            for (String accept : List.of("*/*", "text/csv, text/html, application/json;q=0.5")) {
                HttpResponse<String> plain = get("/plain/" + route + "/1", "Accept", accept);
                assertThat(sent(get(warm + 1, "Accept", accept))).isEqualTo(sent(plain));
                assertThat(send("HEAD", warm + 1, "Accept", accept))
                        .returns(plain.statusCode(), HttpResponse::statusCode)
                        .returns("", HttpResponse::body)
                        .returns(header(plain, "Content-Type"), head -> header(head, "Content-Type"));
            }
        };
        compare.run();
        assertThat(hit(warm + 1, "Accept", "*/*").statusCode()).isEqualTo(200);
        hit(warm + 2);
        compare.run();
        fills.settled();

        retitle("renamed");
        assertThat(fills.settled()).contains("book 1").doesNotContain("book 2");
        assertThat(header(get(warm + 1, "Accept", "*/*"), "Cache-Status")).isEqualTo("Samovar; hit");
        compare.run();
        tx(() -> em.find(Routes.Book.class, 1L).words.add("lazy"));
        compare.run();
        tx(() -> em.remove(em.find(Routes.Book.class, 1L)));
        compare.run();
    }

    @Test
    void everyParameterIsInTheKey() {
        for (int round = 0; round < 2; round++) {
            for (String query : List.of("", "?page=1", "?tag=a&tag=b", "?tag=a,b", "?tag=b&tag=a")) {
                for (String[] headers : new String[][] {{}, {"X-Unit", "kg"}, {"Cookie", "theme=dark; session=1"}}) {
                    assertThat(sent(get("/warm/bean/1" + query, headers)))
                            .isEqualTo(sent(get("/plain/bean/1" + query, headers)));
                }
            }
        }
        assertThat(header(get("/warm/bean/1?utm=1", "Cookie", "theme=dark; session=2"), "Cache-Status"))
                .isEqualTo("Samovar; hit");
        assertThat(hit("/fields?prefix=a").body()).startsWith("at");
        assertThat(hit("/fields?prefix=b").body()).startsWith("bt");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/warm/entity/1", "/stamped", "/loop"})
    void anUnchangedResponseIsNotSentAgain(String path) {
        String etag = header(hit(path, "X-Echo", "e"), "ETag");
        HttpResponse<String> unchanged = get(path, "If-None-Match", etag, "X-Echo", "e");
        assertThat(unchanged.statusCode()).isEqualTo(304);
        assertThat(header(unchanged, "ETag")).isEqualTo(etag);
        retitle("x");
        assertThat(get(path, "If-None-Match", etag, "X-Echo", "e").statusCode()).isEqualTo(200);
    }

    @Test
    void theMethodsOwnValidatorsAreKept() {
        HttpResponse<String> response = hit("/tagged");
        assertThat(response.headers().allValues("ETag")).containsExactly("W/\"v4\"");
        assertThat(get("/tagged", "If-None-Match", "W/\"v4\"").statusCode()).isEqualTo(304);
        assertThat(get("/tagged", "If-Modified-Since", header(response, "Last-Modified"))
                        .statusCode())
                .isEqualTo(304);
        assertThat(get("/tagged", "If-Match", "\"other\"").statusCode()).isEqualTo(412);
    }

    @Test
    void securityAndRequestFiltersComeBeforeTheLookUp() {
        hit("/secured", "Authorization", "ann admin");
        assertThat(get("/secured").statusCode()).isEqualTo(401);
        assertThat(get("/secured", "Authorization", "bob user").statusCode()).isEqualTo(403);
        assertThat(get("/secured", "Authorization", "ann admin", "X-Banned", "1")
                        .statusCode())
                .isEqualTo(451);
        fills.settled();
        retitle("x");
        assertThat(fills.settled()).containsOnlyOnce("secured");
        assertThat(get("/secured", "Authorization", "cy admin").body()).isEqualTo("x");
        assertThat(fills.settled()).isEmpty();
    }

    @Test
    void eachCallerHasResponsesOfTheirOwn() {
        retitle("t");
        assertThat(hit("/mine", "Authorization", "ann user").body()).isEqualTo("t ann ann user");
        assertThat(hit("/mine", "Authorization", "bob user").body()).isEqualTo("t bob bob user");
        assertThat(header(get("/mine"), "Cache-Status")).isEqualTo("Samovar; fwd=bypass");
        assertThat(get("/mine").body()).isEqualTo("t nobody");
        retitle("x");
        assertThat(get("/mine", "Authorization", "ann user").body()).isEqualTo("x ann ann user");
        assertThat(hit("/salary", "Authorization", "ann admin").body()).contains("amount");
        assertThat(hit("/salary", "Authorization", "ann user").body()).doesNotContain("amount");
        assertThat(hit("/loop/mine", "Authorization", "ann user").body()).isEqualTo("ann");
        assertThat(hit("/loop/mine", "Authorization", "bob user").body()).isEqualTo("bob");
    }

    @ParameterizedTest
    @ValueSource(strings = {"identity", "context", "bean", "field", "header", "cookie", "query", "host", "vertx"})
    void whatAMethodReadsOfItsRequestJoinsTheKey(String route) {
        Function<String, String[]> headers = name -> new String[] {
            "Authorization",
            name + (name.equals("ann") ? " admin" : " user"),
            "X-Echo",
            name,
            "Cookie",
            "session=" + name
        };
        Function<String, String> path =
                name -> (name.equals("ann") ? base.toString() : base.toString().replace("localhost", "127.0.0.1"))
                        + "reads/" + route + "?q=" + name;
        String anns = hit(path.apply("ann"), headers.apply("ann")).body();
        String bobs = hit(path.apply("bob"), headers.apply("bob")).body();

        assertThat(anns).contains(route.equals("field") ? "amount" : route.equals("host") ? "localhost" : "ann");
        assertThat(bobs).isNotEqualTo(anns).doesNotContain("ann", "amount", "localhost");
        assertThat(hit(path.apply("ann"), headers.apply("ann")).body()).isEqualTo(anns);
    }

    @Test
    void aTemplateThatReadsTheRequestRunsUncached() {
        for (String text : List.of("a", "b", "a")) {
            assertThat(get("/reads/template?q=" + text).body()).isEqualTo(text);
        }
    }

    @Test
    void invalidInputIsRefusedAsItWas() {
        assertThat(get("/validated?size=99", "Accept-Language", "en").statusCode())
                .isEqualTo(400);
        assertThat(hit("/validated?size=9").body()).isEqualTo("9");
    }

    @Test
    void aHeaderThatVaryNamesIsInTheKey() {
        assertThat(hit("/vary", "X-Echo", "a").body()).endsWith("1a");
        assertThat(hit("/vary", "X-Echo", "b").body()).endsWith("1b");
    }

    @Test
    void responseFiltersRunForEachRequest() {
        assertThat(hit("/stamped", "X-Echo", "a").headers().allValues("X-Echo")).containsExactly("a");
        assertThat(hit("/stamped", "X-Echo", "b").headers().allValues("X-Echo")).containsExactly("b");
        retitle("t");
        assertThat(hit("/wrapped/text", "X-Echo", "a").body()).isEqualTo("ta");
        assertThat(hit("/wrapped/text", "X-Echo", "b").body()).isEqualTo("tb");
    }

    @Test
    void whatCantBeStoredAsBytesRunsUncachedAndSaysSo() {
        retitle("t");
        try (Logs logs = new Logs()) {
            for (int page = 0; page < 2; page++) {
                assertThat(get("/wrapped/object/" + page).body()).isEqualTo("[{\"name\":\"t\",\"page\":" + page + "}]");
            }
            assertThat(get("/stream").body())
                    .hasSize(36)
                    .isNotEqualTo(get("/stream").body());
            assertThat(logs.warnings())
                    .satisfiesExactly(
                            line -> assertThat(line).contains("response filter " + Routes.Filters.class.getName()),
                            line -> assertThat(line).contains("stream"));
        }
    }

    @ParameterizedTest
    @CsvSource({"cookie, 200", "no-store, 200", "status, 202", "redirect, 303", "failure, 502"})
    void someResponsesAreNeverStored(String kind, int status) {
        HttpResponse<String> first = get("/once/" + kind);
        Apps.idle();
        assertThat(first.statusCode()).isEqualTo(status);
        assertThat(Stream.of(first, get("/once/" + kind), get("/once/" + kind)).map(HttpResponse::body))
                .doesNotHaveDuplicates();
        assertThat(header(first, "Location"))
                .isEqualTo(status == 303 ? base.resolve("/vary").toString() : null);
    }

    @Test
    void aRootedMethodMayReturnEntities() {
        assertThat(hit("/rooted/1").body()).contains("w1");

        tx(() -> em.find(Routes.Book.class, 1L).words.add("lazy"));
        assertThat(get("/rooted/1").body()).contains("lazy");
    }

    @Test
    void aNamedWarmerWithAnEntityKeepsItsJavaValue() {
        retitle("t");
        assertThat(header(get("/value/1"), "Cache-Status")).isNull();
        assertThat(samovar.<Routes.Line>drink("value", 1L)).isEqualTo(new Routes.Line("t", 0));
    }
}
