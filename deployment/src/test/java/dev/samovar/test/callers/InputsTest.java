package dev.samovar.test.callers;

import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Cached;
import dev.samovar.Freshness;
import dev.samovar.KeepWarm;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Http;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.quarkus.security.identity.SecurityIdentity;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.transaction.Transactional;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.NameBinding;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.container.ContainerResponseContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.Request;
import jakarta.ws.rs.core.Response;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.net.http.HttpResponse;
import java.text.SimpleDateFormat;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.Locale;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jboss.logging.MDC;
import org.jboss.resteasy.reactive.server.ServerResponseFilter;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Bare annotations on methods that read their caller. */
class InputsTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Visits.app();

    public static class View {
        public String title;
        public List<String> names;
    }

    @NameBinding
    @Retention(RetentionPolicy.RUNTIME)
    public @interface Tagged {}

    public static class Tagger {
        @ServerResponseFilter
        @Tagged
        void tag(ContainerResponseContext response) {
            response.getHeaders().putSingle("ETag", "\"own\"");
        }
    }

    @Path("/")
    public static class Pages {
        private static final ThreadLocal<SimpleDateFormat> FORMAT =
                ThreadLocal.withInitial(() -> new SimpleDateFormat("yyyy", Locale.ROOT));

        @Inject
        SecurityIdentity identity;

        @Inject
        Visits.Visit visit;

        @Inject
        Fills fills;

        @GET
        @Path("offers")
        @KeepWarm
        public String offers() {
            return Visits.names().toString();
        }

        @GET
        @Path("my-offers")
        @KeepWarm(perCaller = true)
        public String myOffers() {
            return Visits.names().toString();
        }

        @GET
        @Path("theme")
        @KeepWarm
        public String theme() {
            return fills.of(
                    "theme " + Visits.THEME.get(),
                    Visits.THEME.get() + Visits.names().get(0));
        }

        @GET
        @Path("currency")
        @KeepWarm
        public String currency() {
            return String.valueOf(MDC.get("currency"));
        }

        @GET
        @Path("region")
        @KeepWarm(perCaller = true)
        public String region() {
            return visit.region();
        }

        @GET
        @Path("greeting")
        @KeepWarm
        public String greeting() {
            return "Hello, " + identity.getPrincipal().getName();
        }

        @GET
        @Path("rooted/{id}")
        @KeepWarm(name = "rooted", entity = Visits.Offer.class, onlyCached = true)
        public String rooted(long id) {
            return identity.getPrincipal().getName() + Visits.em().find(Visits.Offer.class, id).name;
        }

        @GET
        @Path("year")
        @KeepWarm
        public String year() {
            return FORMAT.get().format(Date.from(Instant.ofEpochSecond(10_000_000)));
        }

        @GET
        @Path("headers")
        @KeepWarm
        public String headers(@Context HttpHeaders headers) {
            return new TreeSet<>(headers.getRequestHeaders().keySet()).toString();
        }

        @GET
        @Path("traced")
        @KeepWarm(name = "traced")
        public String traced(@Context HttpHeaders headers) {
            return headers.getHeaderString("Request-Id");
        }

        @GET
        @Path("counted")
        @Transactional
        @KeepWarm
        public int counted() {
            return ++Visits.em().find(Visits.Offer.class, 1L).stock;
        }

        @GET
        @Path("tagged")
        @Tagged
        @KeepWarm
        public String tagged() {
            return "body";
        }

        @GET
        @Path("expiring")
        @KeepWarm
        @Freshness(freshFor = "1h")
        public Response expiring() {
            return Response.ok("body")
                    .expires(Date.from(Instant.now().plusSeconds(60)))
                    .header("Cache-Control", "max-age=60")
                    .build();
        }

        @GET
        @Path("method")
        @KeepWarm
        public Response method(@Context Request request) {
            return Response.ok("body").header("Method", request.getMethod()).build();
        }

        @Cached
        String cachedTheme() {
            return Visits.THEME.get();
        }

        @Cached
        String aroundCachedTheme() {
            return "around " + cachedTheme();
        }

        @KeepWarm
        View view() {
            View view = new View();
            view.title = "all";
            view.names = new ArrayList<>(Visits.names());
            return fills.of("view", view);
        }

        @KeepWarm
        String report(int number) {
            return fills.of("report " + number, "report");
        }
    }

    @Inject
    Pages pages;

    @Inject
    Fills fills;

    @Inject
    Engine engine;

    @BeforeEach
    void stock() {
        Visits.stock();
        fills.reset();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
/offers    | Shop          | north     | [o1, o3]   | south     | [o2, o4]
/my-offers | Shop          | north     | [o1, o3]   | south     | [o2, o4]
/theme     | Theme         | dark      | darko1     | light     | lighto1
/currency  | Currency      | EUR       | EUR        | USD       | USD
/region    | Region        | east      | east       | west      | west
/greeting  | Authorization | ann guest | Hello, ann | bob guest | Hello, bob
""")
    void eachCallerHasAnEntryOfTheirOwn(
            String path, String header, String one, String ofOne, String other, String ofOther) {
        Function<String, String[]> headers = value -> header.equals("Authorization")
                ? new String[] {header, value}
                : new String[] {header, value, "Authorization", "service guest"};

        assertThat(Http.hit(path, headers.apply(one)).body()).isEqualTo(ofOne);
        assertThat(Http.hit(path, headers.apply(other)).body()).isEqualTo(ofOther);
        HttpResponse<String> again = Http.get(path, headers.apply(one));
        assertThat(again.body()).isEqualTo(ofOne);
        assertThat(Http.header(again, "Cache-Control")).isEqualTo("private");
    }

    @Test
    void aWarmerWithANameAndAnEntitySeesItsCaller() {
        for (String user : List.of("ann", "bob", "ann")) {
            assertThat(Http.get("/rooted/1", "Authorization", user + " guest").body())
                    .isEqualTo(user + "o1");
        }
    }

    @Test
    void aWorkerIsGivenTheThreadLocalOfTheEntryThatItRefills() {
        Http.hit("/theme", "Theme", "dark");
        Http.hit("/theme", "Theme", "light");
        fills.settled();
        tx(() -> Visits.em().find(Visits.Offer.class, 1L).name = "new");

        assertThat(fills.settled()).containsExactlyInAnyOrder("theme dark", "theme light");
        assertThat(Http.get("/theme", "Theme", "dark").body()).isEqualTo("darknew");
    }

    @Test
    void aPageThatReadsNothingOfItsCallerIsOneEntry() {
        Http.hit("/year", "Authorization", "ann admin", "Theme", "dark");
        HttpResponse<String> bobs = Http.get("/year", "Authorization", "bob guest", "Theme", "light");

        assertThat(bobs.body()).isEqualTo("1970");
        assertThat(bobs.headers().map())
                .containsEntry("cache-status", List.of("Samovar; hit"))
                .doesNotContainKeys("vary", "cache-control");
    }

    @Test
    void aMethodMayListItsHeaders() {
        assertThat(Http.hit("/headers", "One", "1").body()).contains("One");
        assertThat(Http.hit("/headers", "Two", "2").body()).contains("Two").doesNotContain("One");
    }

    @Test
    void anInputThatNeverRepeatsDoesNotFillTheCache() {
        try (Logs logs = new Logs()) {
            for (int i = 0; i < 300; i++) {
                assertThat(Http.get("/traced", "Request-Id", "secret" + i).body())
                        .isEqualTo("secret" + i);
            }
            assertThat(logs.warnings())
                    .singleElement()
                    .asString()
                    .contains("\"traced\"", "hardly ever repeats", "request-id")
                    .doesNotContain("secret");
        }
        assertThat(engine.registry().named("traced").context().region.all()).hasSizeLessThanOrEqualTo(100);
        assertThat(Http.header(Http.get("/traced", "Request-Id", "secret1"), "Vary"))
                .isEqualTo("request-id");
    }

    @Test
    void aGetThatRaisesACounterCountsEachView() {
        try (Logs logs = new Logs()) {
            assertThat(Stream.generate(() -> Http.get("/counted").body()).limit(3))
                    .containsExactly("1", "2", "3");
            assertThat(logs.warnings())
                    .singleElement()
                    .asString()
                    .contains("Pages#counted", "because it writes", "Move the write");
        }
    }

    @Test
    void aFiltersOwnTagIsLeftToThatFilter() {
        Http.hit("/tagged");
        HttpResponse<String> response = Http.get("/tagged", "If-None-Match", "\"own\"");

        assertThat(List.of(response.statusCode(), response.body())).containsExactly(200, "body");
        assertThat(response.headers().allValues("ETag")).containsExactly("\"own\"");
    }

    @Test
    void expiresMovesWithEachResponseAndAgeIsSent() {
        String first = Http.header(Http.hit("/expiring"), "Expires");
        until(() -> !Http.header(Http.get("/expiring"), "Expires").equals(first));
        HttpResponse<String> later = Http.get("/expiring");

        assertThat(ZonedDateTime.parse(Http.header(later, "Expires"), DateTimeFormatter.RFC_1123_DATE_TIME)
                        .toInstant())
                .isBetween(Instant.now().plusSeconds(45), Instant.now().plusSeconds(61));
        assertThat(later.headers().map())
                .containsEntry("age", List.of("0"))
                .containsEntry("cache-status", List.of("Samovar; hit"));
    }

    @Test
    void aValueTakesOnTheInputsOfAHitInsideIt() {
        try {
            for (String around : List.of("", "around ")) {
                for (String theme : List.of("dark", "light")) {
                    Visits.THEME.set(theme);
                    assertThat(around.isEmpty() ? pages.cachedTheme() : pages.aroundCachedTheme())
                            .isEqualTo(around + theme);
                }
            }
        } finally {
            Visits.THEME.remove();
        }
    }

    @Test
    void aHeadIsAHead() {
        for (String method : List.of("GET", "HEAD", "GET", "HEAD")) {
            assertThat(Http.header(Http.send(method, "/method"), "Method")).isEqualTo(method);
        }
    }

    @Test
    void noCallerCanEditAnothersValue() {
        for (int i = 0; i < 3; i++) {
            View mine = pages.view();
            assertThat(mine.title + mine.names).isEqualTo("all[o1, o2, o3, o4]");
            mine.title = "mine";
            mine.names.remove(0);
            assertThat(fills.settled()).hasSize(i == 0 ? 2 : 0);
        }
    }

    @Test
    void aColdPageDoesNotWaitForOtherCallersSlowReports() {
        List<Fills.Gate> slow =
                IntStream.range(0, 8).mapToObj(i -> fills.hold("report " + i)).toList();
        List<CompletableFuture<String>> reports = IntStream.range(0, 8)
                .mapToObj(i -> Waiting.inThread(() -> pages.report(i)))
                .toList();
        slow.forEach(Fills.Gate::awaitReached);

        assertThat(Http.get("/offers").body()).isEqualTo("[o1, o2, o3, o4]");
        slow.forEach(Fills.Gate::open);
        assertThat(reports).map(Waiting::result).containsOnly("report");
    }
}
