package dev.samovar.test.endpoints;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.samovar.KeepWarm;
import dev.samovar.SamovarException;
import dev.samovar.test.support.Fills;
import io.quarkus.qute.TemplateInstance;
import io.quarkus.resteasy.reactive.jackson.SecureField;
import io.quarkus.security.identity.IdentityProviderManager;
import io.quarkus.security.identity.SecurityIdentity;
import io.quarkus.security.runtime.QuarkusPrincipal;
import io.quarkus.security.runtime.QuarkusSecurityIdentity;
import io.quarkus.vertx.http.runtime.security.ChallengeData;
import io.quarkus.vertx.http.runtime.security.HttpAuthenticationMechanism;
import io.smallrye.common.annotation.Blocking;
import io.smallrye.mutiny.Uni;
import io.smallrye.mutiny.infrastructure.Infrastructure;
import io.vertx.ext.web.RoutingContext;
import jakarta.annotation.security.RolesAllowed;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import jakarta.persistence.OrderColumn;
import jakarta.ws.rs.BeanParam;
import jakarta.ws.rs.DefaultValue;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.NameBinding;
import jakarta.ws.rs.NotFoundException;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerResponseContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.EntityTag;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.NewCookie;
import jakarta.ws.rs.core.Request;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.core.SecurityContext;
import jakarta.ws.rs.core.UriInfo;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.net.URI;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.jboss.resteasy.reactive.ResponseHeader;
import org.jboss.resteasy.reactive.RestCookie;
import org.jboss.resteasy.reactive.RestHeader;
import org.jboss.resteasy.reactive.RestQuery;
import org.jboss.resteasy.reactive.RestResponse;
import org.jboss.resteasy.reactive.server.ServerExceptionMapper;
import org.jboss.resteasy.reactive.server.ServerRequestFilter;
import org.jboss.resteasy.reactive.server.ServerResponseFilter;

/** A REST application with nothing in it for a cache. {@link Plain} serves it as it is, and {@link Warm} adds the annotations. */
public final class Routes {
    private Routes() {}

    public record Line(String name, int page) {}

    /** Lazy, and serialised as it is. */
    @Entity(name = "Book")
    public static class Book {
        @Id
        public Long id;

        public String title;

        @ElementCollection
        @OrderColumn
        public List<String> words = new ArrayList<>();
    }

    public static class Paging {
        @RestQuery
        @DefaultValue("0")
        public int page;

        @RestHeader("X-Unit")
        public String unit;
    }

    public static class Salary {
        public String name = "n";

        @SecureField(rolesAllowed = "admin")
        public int amount = 5;
    }

    @RequestScoped
    public static class CurrentUser {
        private String name;

        public String name() {
            return name;
        }

        public void set(String given) {
            name = given;
        }
    }

    /** Takes "Authorization: name role". */
    @Singleton
    public static class HeaderLogin implements HttpAuthenticationMechanism {
        @Override
        public Uni<SecurityIdentity> authenticate(RoutingContext context, IdentityProviderManager providers) {
            return Uni.createFrom()
                    .optional(Optional.ofNullable(context.request().getHeader("Authorization"))
                            .map(header -> header.split(" ", -1))
                            .map(words -> QuarkusSecurityIdentity.builder()
                                    .setPrincipal(new QuarkusPrincipal(words[0]))
                                    .addRole(words[1])
                                    .build()));
        }

        @Override
        public Uni<ChallengeData> getChallenge(RoutingContext context) {
            return Uni.createFrom().item(new ChallengeData(401, "WWW-Authenticate", "Header"));
        }
    }

    @NameBinding
    @Retention(RetentionPolicy.RUNTIME)
    public @interface Stamped {}

    @NameBinding
    @Retention(RetentionPolicy.RUNTIME)
    public @interface Wrapped {}

    public static class Filters {
        @Inject
        CurrentUser user;

        @ServerRequestFilter
        Response admit(HttpHeaders headers) {
            user.set(headers.getHeaderString("Authorization"));
            return headers.getHeaderString("X-Banned") == null
                    ? null
                    : Response.status(451).build();
        }

        @ServerResponseFilter
        @Stamped
        void stamp(ContainerRequestContext request, ContainerResponseContext response) {
            response.getHeaders().add("X-Echo", request.getHeaderString("X-Echo"));
        }

        @ServerResponseFilter
        @Wrapped
        void wrap(ContainerRequestContext request, ContainerResponseContext response) {
            response.setEntity(
                    response.getEntity() instanceof String text
                            ? text + request.getHeaderString("X-Echo")
                            : List.of(response.getEntity()));
        }

        @ServerExceptionMapper
        Response map(SamovarException fault) {
            return Response.serverError().entity(fault.getMessage()).build();
        }

        @ServerExceptionMapper
        Response map(IOException failure) {
            return Response.status(502).entity(failure.getMessage()).build();
        }
    }

    public abstract static class Methods {
        @Inject
        EntityManager em;

        @Inject
        Fills fills;

        @Inject
        io.quarkus.qute.Engine qute;

        Book find(long id) {
            return fills.of("book " + id, em.find(Book.class, id));
        }

        TemplateInstance template(long id) {
            return qute.parse(
                            "<h1>{book.title}</h1>{#for word in book.words}{word} {/for}",
                            io.quarkus.qute.Variant.forContentType("text/html"))
                    .data("book", find(id));
        }

        @GET
        @Path("entity/{id}")
        public Book entity(long id) {
            return Optional.ofNullable(find(id)).orElseThrow(NotFoundException::new);
        }

        @GET
        @Path("response/{id}")
        public Response response(long id) {
            Book book = find(id);
            return book == null
                    ? Response.status(404).entity("no such book").build()
                    : Response.ok(book)
                            .header("X-Title", book.title.length())
                            .header("X-Title", "again")
                            .build();
        }

        @GET
        @Path("typed/{id}")
        public RestResponse<List<Book>> typed(long id) {
            return RestResponse.ok(Stream.ofNullable(find(id)).toList());
        }

        @GET
        @Path("uni/{id}")
        @Blocking
        public Uni<Line> uni(long id) {
            Book book = find(id);
            return Uni.createFrom()
                    .item(book == null ? null : new Line(book.title, 0))
                    .emitOn(Infrastructure.getDefaultWorkerPool());
        }

        @GET
        @Path("page/{id}")
        @Blocking
        public TemplateInstance page(long id) {
            return em.find(Book.class, id) == null ? qute.parse("none").instance() : template(id);
        }

        @GET
        @Path("framed/{id}")
        @Produces(MediaType.TEXT_HTML)
        public Response framed(long id) {
            return em.find(Book.class, id) == null
                    ? Response.noContent().build()
                    : Response.ok(template(id)).build();
        }

        @GET
        @Path("text/{id}")
        @Produces({"text/plain;charset=ISO-8859-1", "text/csv"})
        @org.jboss.resteasy.reactive.Cache(maxAge = 60)
        @ResponseHeader(name = "X-Fixed", value = "yes")
        public String text(long id) {
            return Optional.ofNullable(find(id)).map(book -> book.title).orElse(null);
        }

        @GET
        @Path("bean/{id}")
        public Line bean(long id, @BeanParam Paging paging, @RestQuery List<String> tag, @RestCookie String theme) {
            return new Line((find(id) == null ? "" : find(id).title) + paging.unit + tag + theme, paging.page);
        }
    }

    @Path("plain")
    public static class Plain extends Methods {}

    @Path("warm")
    public static class Warm extends Methods {
        @Override
        @KeepWarm
        public Book entity(long id) {
            return super.entity(id);
        }

        @Override
        @KeepWarm
        public Response response(long id) {
            return super.response(id);
        }

        @Override
        @KeepWarm
        public RestResponse<List<Book>> typed(long id) {
            return super.typed(id);
        }

        @Override
        @KeepWarm
        @Blocking
        public Uni<Line> uni(long id) {
            return super.uni(id);
        }

        @Override
        @KeepWarm
        @Blocking
        public TemplateInstance page(long id) {
            return super.page(id);
        }

        @Override
        @KeepWarm
        public Response framed(long id) {
            return super.framed(id);
        }

        @Override
        @KeepWarm
        @org.jboss.resteasy.reactive.Cache(maxAge = 60)
        @ResponseHeader(name = "X-Fixed", value = "yes")
        public String text(long id) {
            return super.text(id);
        }

        @Override
        @KeepWarm
        public Line bean(long id, Paging paging, List<String> tag, String theme) {
            return super.bean(id, paging, tag, theme);
        }
    }

    @Path("/")
    public static class Callers {
        @Inject
        EntityManager em;

        @Inject
        Fills fills;

        @Inject
        SecurityIdentity identity;

        @Inject
        CurrentUser user;

        @Inject
        io.quarkus.qute.Engine qute;

        private String title(String fill) {
            return fills.of(fill, em.find(Book.class, 1L).title);
        }

        @GET
        @Path("secured")
        @RolesAllowed("admin")
        @KeepWarm
        public String secured() {
            return title("secured");
        }

        @GET
        @Path("mine")
        @KeepWarm(perCaller = true)
        public String mine(@Context SecurityContext context) {
            return title("mine") + " "
                    + (identity.isAnonymous()
                            ? "nobody"
                            : context.getUserPrincipal().getName() + " " + user.name());
        }

        @GET
        @Path("salary")
        @KeepWarm(perCaller = true)
        public Salary salary() {
            return new Salary();
        }

        @GET
        @Path("loop")
        @KeepWarm
        public Uni<String> onEventLoop() {
            return Uni.createFrom().item(() -> title("loop"));
        }

        @GET
        @Path("loop/mine")
        @KeepWarm(perCaller = true)
        public Uni<String> mineOnEventLoop() {
            return Uni.createFrom().item(identity.getPrincipal().getName());
        }

        @GET
        @Path("reads/identity")
        @KeepWarm
        public String identity() {
            return identity.getPrincipal().getName();
        }

        @GET
        @Path("reads/context")
        @KeepWarm
        public String context(@Context SecurityContext context) {
            return context.getUserPrincipal().getName();
        }

        @GET
        @Path("reads/bean")
        @KeepWarm
        public String bean() {
            return user.name();
        }

        @GET
        @Path("reads/field")
        @KeepWarm
        public Salary field() {
            return new Salary();
        }

        @GET
        @Path("reads/header")
        @KeepWarm(perCaller = true)
        public String header(@Context HttpHeaders headers) {
            return headers.getHeaderString("X-Echo");
        }

        @GET
        @Path("reads/cookie")
        @KeepWarm
        public String cookie(@Context HttpHeaders headers) {
            return "" + headers.getCookies().get("session");
        }

        @GET
        @Path("reads/query")
        @KeepWarm
        public String query(@Context UriInfo uri) {
            return uri.getQueryParameters().getFirst("q");
        }

        @GET
        @Path("reads/host")
        @KeepWarm
        public String host(@Context UriInfo uri) {
            return uri.getBaseUri().toString();
        }

        @GET
        @Path("reads/vertx")
        @KeepWarm
        public String vertx(@Context RoutingContext context) {
            return context.request().getHeader("X-Echo");
        }

        @GET
        @Path("reads/template")
        @KeepWarm
        @Blocking
        public TemplateInstance template() {
            return qute.parse("{inject:vertxRequest.getParam('q')}").instance();
        }

        @GET
        @Path("validated")
        @KeepWarm
        public String validated(@RestQuery @jakarta.validation.constraints.Max(50) int size) {
            return "" + size;
        }

        @GET
        @Path("vary")
        @KeepWarm
        public Response vary(@Context HttpHeaders headers) {
            return Response.ok(title("vary") + headers.getHeaderString("X-Echo").trim())
                    .header("Vary", "X-Echo")
                    .build();
        }

        @GET
        @Path("stamped")
        @Stamped
        @KeepWarm
        public Line stamped() {
            return new Line(title("stamped"), 0);
        }

        @GET
        @Path("wrapped/text")
        @Wrapped
        @KeepWarm
        public String wrappedText() {
            return title("wrapped");
        }

        @GET
        @Path("wrapped/object/{page}")
        @Wrapped
        @KeepWarm
        public Line wrappedObject(int page) {
            return new Line(title("wrapped"), page);
        }

        @GET
        @Path("once/{kind}")
        @KeepWarm
        public Response once(String kind) throws IOException {
            Response.ResponseBuilder response = Response.ok(UUID.randomUUID().toString());
            return switch (kind) {
                case "cookie" ->
                    response.cookie(new NewCookie.Builder("a").value("b").build())
                            .build();
                case "no-store" ->
                    response.header("Cache-Control", "private, no-store").build();
                case "redirect" ->
                    response.status(303).location(URI.create("/vary")).build();
                case "failure" -> throw new IOException(UUID.randomUUID().toString());
                default -> response.status(202).build();
            };
        }

        @GET
        @Path("stream")
        @KeepWarm
        public InputStream stream() {
            return new ByteArrayInputStream(UUID.randomUUID().toString().getBytes(UTF_8));
        }

        @GET
        @Path("tagged")
        @KeepWarm
        public Response tagged(@Context Request request) {
            EntityTag tag = new EntityTag("v" + title("tagged").length(), true);
            return Objects.requireNonNullElse(
                            request.evaluatePreconditions(tag),
                            Response.ok("body").tag(tag).lastModified(Date.from(Instant.EPOCH)))
                    .build();
        }

        @GET
        @Path("rooted/{id}")
        @KeepWarm(entity = Book.class)
        public Book rooted(long id) {
            return em.find(Book.class, id);
        }

        @GET
        @Path("value/{id}")
        @KeepWarm(name = "value", entity = Book.class, onlyCached = true)
        public Line value(long id) {
            return new Line(em.find(Book.class, id).title, 0);
        }
    }

    @Path("fields")
    public static class Fields {
        @RestQuery
        String prefix;

        @Inject
        EntityManager em;

        @GET
        @KeepWarm
        public String title() {
            return prefix + em.find(Book.class, 1L).title;
        }
    }
}
