package dev.samovar.classic;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import io.quarkus.arc.Unremovable;
import io.quarkus.narayana.jta.QuarkusTransaction;
import io.quarkus.qute.Template;
import io.quarkus.qute.TemplateInstance;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import jakarta.transaction.Transactional;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.NotFoundException;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerRequestFilter;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.ext.Provider;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.eclipse.microprofile.config.ConfigProvider;
import org.eclipse.microprofile.faulttolerance.Fallback;
import org.jboss.resteasy.core.ResteasyContext;
import org.jboss.shrinkwrap.api.asset.StringAsset;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Bare annotations on RESTEasy Classic. */
@Singleton
@Unremovable
class ClassicTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = new QuarkusUnitTest()
            .withApplicationRoot(jar -> jar.addAsResource(
                            new StringAsset("<h1>{book.title}</h1>{#for word in book.words}{word}{/for}"),
                            "templates/page.html")
                    .addAsResource(
                            new StringAsset(
                                    "insert into Book (id, title) values (1, 'a'); insert into Book_words (Book_id, words) values (1, 'w');"),
                            "import.sql"))
            .overrideConfigKey("quarkus.datasource.jdbc.url", "jdbc:h2:mem:classic")
            .overrideConfigKey("quarkus.hibernate-orm.schema-management.strategy", "drop-and-create");

    @Entity(name = "Book")
    public static class Book {
        @Id
        public Long id;

        public String title;

        @ElementCollection
        public List<String> words;
    }

    @Path("/")
    @Produces(MediaType.APPLICATION_JSON)
    public static class Books {
        @Inject
        EntityManager em;

        @Inject
        Template page;

        @GET
        @Path("entity/{id}")
        @KeepWarm
        public Book entity(@PathParam("id") long id) {
            return Optional.ofNullable(em.find(Book.class, id)).orElseThrow(NotFoundException::new);
        }

        @GET
        @Path("list/{id}")
        @KeepWarm
        public List<Book> list() {
            return em.createQuery("from Book", Book.class).getResultList();
        }

        @GET
        @Path("response/{id}")
        @KeepWarm
        public Response response(@PathParam("id") long id) {
            return Response.ok(em.find(Book.class, id)).header("Own", "yes").build();
        }

        @GET
        @Path("page/{id}")
        @Produces(MediaType.TEXT_HTML)
        @KeepWarm
        public TemplateInstance page(@PathParam("id") long id) {
            return page.data("book", em.find(Book.class, id));
        }

        @GET
        @Path("language")
        @Produces(MediaType.TEXT_PLAIN)
        @KeepWarm
        public String language(@Context HttpHeaders headers, @QueryParam("suffix") String suffix) {
            return headers.getHeaderString("Language") + suffix;
        }

        @GET
        @Path("me")
        @Produces(MediaType.TEXT_PLAIN)
        @KeepWarm
        public Response me(@Context Reader reader) {
            return Response.ok(reader.name()).build();
        }

        static volatile boolean down = true;

        @GET
        @Path("guarded")
        @Produces(MediaType.TEXT_PLAIN)
        @KeepWarm
        @Fallback(fallbackMethod = "none")
        public String guarded() {
            if (down) {
                throw new IllegalStateException("down");
            }
            return "up";
        }

        public String none() {
            return "none";
        }

        @GET
        @Path("counted")
        @Transactional
        @KeepWarm
        public int counted() {
            Book book = em.find(Book.class, 1L);
            book.title += "+";
            return book.title.length();
        }
    }

    public record Reader(String name) {}

    @Provider
    public static class Login implements ContainerRequestFilter {
        @Override
        public void filter(ContainerRequestContext request) {
            ResteasyContext.pushContext(Reader.class, new Reader(request.getHeaderString("Reader")));
        }
    }

    private final HttpClient http =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    @Inject
    EntityManager em;

    @Inject
    Samovar samovar;

    private HttpResponse<String> get(String path, String... headers) {
        HttpRequest.Builder request =
                HttpRequest.newBuilder(URI.create(ConfigProvider.getConfig().getValue("test.url", String.class))
                        .resolve(path));
        return http.sendAsync(
                        (headers.length == 0 ? request : request.headers(headers)).build(),
                        HttpResponse.BodyHandlers.ofString())
                .join();
    }

    @ParameterizedTest
    @CsvSource({"entity, application/json", "list, application/json", "response, application/json", "page, text/html"})
    void aResponseIsCachedWithItsLazyPartsAndFollowsACommit(String route, String type) {
        String path = "/" + route + "/1";
        HttpResponse<String> first = get(path);
        HttpResponse<String> hit = get(path);

        assertThat(first.body()).contains("w").isEqualTo(hit.body());
        assertThat(hit.headers().firstValue("Cache-Status")).contains("Samovar; hit");
        assertThat(hit.headers().firstValue("Content-Type").orElseThrow()).startsWith(type);
        assertThat(hit.headers().firstValue("Own").isPresent()).isEqualTo(route.equals("response"));
        assertThat(get(path, "If-None-Match", hit.headers().firstValue("ETag").orElseThrow())
                        .statusCode())
                .isEqualTo(304);

        QuarkusTransaction.requiringNew()
                .run(() -> em.find(Book.class, 1L).words.add("for " + route));
        assertThat(get(path).body()).contains("for " + route);
    }

    @Test
    void headersAndParametersAreInTheKey() {
        for (String status : List.of("fwd=miss", "hit")) {
            for (String call : List.of("fr1", "de1", "fr2")) {
                HttpResponse<String> response =
                        get("/language?suffix=" + call.charAt(2), "Language", call.substring(0, 2));
                assertThat(response.body()).isEqualTo(call);
                assertThat(response.headers().firstValue("Cache-Status")).contains("Samovar; " + status);
            }
        }
    }

    @Test
    void aContextObjectOfTheApplicationsOwnIsInTheKey() {
        for (String status : List.of("fwd=miss", "hit")) {
            for (String reader : List.of("ann", "bob")) {
                HttpResponse<String> response = get("/me", "Reader", reader);
                assertThat(response.body()).isEqualTo(reader);
                assertThat(response.headers().firstValue("Cache-Status")).contains("Samovar; " + status);
            }
        }
    }

    @Test
    void aFallbackIsNotKept() {
        assertThat(get("/guarded").body()).isEqualTo("none");
        assertThat(samovar.awaitIdle(Duration.ofMinutes(1))).isTrue();
        Books.down = false;
        await().atMost(Duration.ofMinutes(1)).until(() -> get("/guarded").body().equals("up"));
    }

    @Test
    void aFailureAndAWriteAreAsTheyWereUncached() {
        assertThat(get("/entity/2").statusCode()).isEqualTo(404);
        assertThat(Stream.generate(() -> get("/counted").body()).limit(3)).containsExactly("2", "3", "4");
    }
}
