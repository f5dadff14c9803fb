package dev.samovar.test.callers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Cached;
import dev.samovar.KeepWarm;
import dev.samovar.KeyIgnore;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.runtime.serve.RegisteredCache;
import dev.samovar.runtime.store.Entry;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Http;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ManagedContext;
import io.quarkus.cache.CacheResult;
import io.quarkus.qute.TemplateInstance;
import io.quarkus.security.PermissionsAllowed;
import io.quarkus.security.identity.CurrentIdentityAssociation;
import io.quarkus.security.runtime.QuarkusPrincipal;
import io.quarkus.security.runtime.QuarkusSecurityIdentity;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.common.annotation.Blocking;
import io.smallrye.mutiny.Uni;
import jakarta.enterprise.context.RequestScoped;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import jakarta.inject.Singleton;
import jakarta.persistence.PersistenceException;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.NameBinding;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MultivaluedHashMap;
import jakarta.ws.rs.core.MultivaluedMap;
import jakarta.ws.rs.core.SecurityContext;
import jakarta.ws.rs.core.UriInfo;
import jakarta.ws.rs.ext.Provider;
import jakarta.ws.rs.ext.WriterInterceptor;
import jakarta.ws.rs.ext.WriterInterceptorContext;
import java.io.IOException;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.net.http.HttpResponse;
import java.security.Principal;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jboss.resteasy.reactive.server.ServerRequestFilter;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What reaches a method from its caller by a detour, and what a hit could lose on its way back. */
class IndirectInputsTest {
    @RegisterExtension
    static final QuarkusUnitTest APP =
            Visits.app(org.jboss.sample.CurrentCustomer.class, InputsTest.Tagged.class, InputsTest.Tagger.class);

    @Inject
    Engine engine;

    @BeforeEach
    void stock() {
        Visits.stock();
    }

    public interface Pricing {
        String price();
    }

    /** What a filter has chosen for the request, in ways that no plain field shows. */
    @RequestScoped
    public static class Incoming {
        private MultivaluedMap<String, String> headers;

        void keep(MultivaluedMap<String, String> given) {
            headers = given;
        }

        String customer() {
            return headers.getFirst("Customer");
        }
    }

    public static class Choices {
        @Inject
        Incoming incoming;

        @Inject
        Pricing pricing;

        @Inject
        Chosen chosen;

        @Inject
        org.jboss.sample.CurrentCustomer current;

        @Inject
        @Named("firm")
        Region firm;

        @Inject
        @Named("person")
        Region person;

        @Produces
        Shopper shopper(HttpHeaders headers) {
            return new Shopper(headers.getHeaderString("Customer"));
        }

        @Produces
        @RequestScoped
        Pricing choose(HttpHeaders headers) {
            String customer = headers.getHeaderString("Customer");
            if (customer.equals("firm")) {
                return new Net();
            }
            if (customer.equals("person")) {
                return new Gross();
            }
            return new Pricing() {
                @Override
                public String price() {
                    return customer;
                }
            };
        }

        @ServerRequestFilter
        void enter(ContainerRequestContext request) {
            String customer = request.getHeaderString("Customer");
            if (customer != null) {
                incoming.keep(new MultivaluedHashMap<>(Map.of("Customer", customer)));
                pricing.price();
                current.set(customer);
                chosen.choose(
                        customer.equals("firm") ? firm : customer.equals("person") ? person : new Region(customer));
                request.setProperty("customer", customer);
                request.setSecurityContext(new CustomersContext(customer));
            }
        }
    }

    @RequestScoped
    public static class Paging {
        private Long total;
        private String size;

        String first() {
            total = 4L;
            return "first";
        }

        Long total() {
            return total;
        }

        String size() {
            if (size == null) {
                size = "20";
            }
            return size;
        }
    }

    @Singleton
    public static class Payroll {
        @PermissionsAllowed("payroll")
        String load() {
            return "salaries";
        }
    }

    public interface Prices {
        String of(long id);
    }

    @Singleton
    public static class CachedPrices implements Prices {
        @Override
        @CacheResult(cacheName = "prices")
        public String of(long id) {
            return "4.50";
        }
    }

    public record Shopper(String name) {}

    public record Region(String name) {}

    public static class Regions {
        @Produces
        @Singleton
        @Named("firm")
        Region firm() {
            return new Region("firm");
        }

        @Produces
        @Singleton
        @Named("person")
        Region person() {
            return new Region("person");
        }
    }

    @RequestScoped
    public static class Chosen {
        private Region region;

        void choose(Region given) {
            region = given;
        }

        String name() {
            return region.name();
        }
    }

    @NameBinding
    @Retention(RetentionPolicy.RUNTIME)
    public @interface Signed {}

    /** It takes what a request filter or a response filter has left for it. */
    @Provider
    @Signed
    public static class Signer implements WriterInterceptor {
        @Override
        public void aroundWriteTo(WriterInterceptorContext context) throws IOException {
            context.setEntity(String.valueOf(
                    context.getHeaders().containsKey("ETag") ? "tagged" : context.getProperty("customer")));
            context.proceed();
        }
    }

    static class Net implements Pricing {
        @Override
        public String price() {
            return "firm";
        }
    }

    static class Gross implements Pricing {
        @Override
        public String price() {
            return "person";
        }
    }

    public record CustomersContext(String customer) implements SecurityContext {
        @Override
        public Principal getUserPrincipal() {
            return null;
        }

        @Override
        public boolean isUserInRole(String role) {
            return false;
        }

        @Override
        public boolean isSecure() {
            return false;
        }

        @Override
        public String getAuthenticationScheme() {
            return null;
        }
    }

    /** No trial stands behind a {@code @Cached} method. */
    @Path("customer")
    public static class Customers {
        @Inject
        Incoming incoming;

        @Inject
        Pricing pricing;

        @Inject
        Chosen chosen;

        @Inject
        org.jboss.sample.CurrentCustomer current;

        @Inject
        io.vertx.mutiny.core.Vertx vertx;

        @Inject
        io.quarkus.qute.Engine qute;

        @GET
        @Path("{way}")
        public String customer(String way, @Context ContainerRequestContext request) {
            return switch (way) {
                case "map" -> ofMap();
                case "produced" -> ofProducer();
                case "singleton" -> ofSingleton();
                case "package" -> ofOddPackage();
                case "cast" -> ofContext(request.getSecurityContext());
                case "blocking" -> onWorker().await().indefinitely();
                default -> onWorkerAsUni().await().indefinitely();
            };
        }

        @GET
        @Path("parameter")
        @KeepWarm
        public String ofParameter(@Context Shopper shopper) {
            return shopper.name();
        }

        @GET
        @Path("intercepted")
        @Signed
        @KeepWarm
        public String intercepted() {
            return "";
        }

        @GET
        @Path("page/filtered")
        @Signed
        @InputsTest.Tagged
        @KeepWarm
        public String filtered() {
            return "";
        }

        @Cached
        String ofSingleton() {
            return chosen.name();
        }

        @Cached
        String ofOddPackage() {
            return current.name();
        }

        @KeepWarm
        List<Plan> allPlans() {
            return List.of(Plan.FREE);
        }

        @KeepWarm(name = "count")
        int count(List<Long> ids) {
            return ids.size();
        }

        @GET
        @Path("page/address")
        @Blocking
        @KeepWarm
        public TemplateInstance address(@Context UriInfo uri) {
            return qute.parse("{uri.requestUri.query}").data("uri", uri);
        }

        @Inject
        Paging paging;

        @Inject
        Payroll payroll;

        @Inject
        Prices prices;

        @Cached
        String firstPage() {
            return paging.first();
        }

        @Cached(name = "lazily")
        String lazily() {
            return paging.size();
        }

        @Cached
        String report() {
            return payroll.load();
        }

        @KeepWarm(name = "price")
        String price() {
            return prices.of(1);
        }

        @KeepWarm(name = "forgiving")
        String forgiving() {
            try {
                return Visits.em()
                        .createNativeQuery("select 1 / stock from Offer")
                        .getResultList()
                        .toString();
            } catch (PersistenceException e) {
                return "none";
            }
        }

        @Cached
        String ofMap() {
            return incoming.customer();
        }

        @Cached
        String ofProducer() {
            return pricing.price();
        }

        @Cached
        String ofContext(@KeyIgnore SecurityContext security) {
            return ((CustomersContext) security).customer();
        }

        @Cached
        Uni<String> onWorker() {
            return vertx.executeBlocking(() -> incoming.customer());
        }

        @Cached
        Uni<String> onWorkerAsUni() {
            return Uni.createFrom()
                    .emitter(emitter ->
                            vertx.getDelegate().runOnContext(nothing -> emitter.complete(incoming.customer())));
        }

        @Cached
        @SuppressWarnings("removal") // Later versions of Mutiny have typed keys, and the oldest has none.
        Uni<String> ofSubscriber() {
            return Uni.createFrom()
                    .context(context ->
                            Uni.createFrom().item(context.contains("shop") ? context.<String>get("shop") : "none"));
        }

        @Cached
        String columns(Set<String> names) {
            return String.join(",", names);
        }

        @Cached
        Map<String, Plan> plans() {
            Map<String, Plan> plans = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
            plans.put("FREE", Plan.FREE);
            return Collections.unmodifiableMap(plans);
        }

        /** Its template draws the random number, so only rendering shows that it can't be stored. */
        @GET
        @Path("page/once")
        @Blocking
        @KeepWarm
        public TemplateInstance page() {
            return qute.parse("{#for item in items}{item}{/for}")
                    .data("items", Stream.of("a", "b").filter(item -> Math.random() < 2));
        }
    }

    public static class Plan {
        static final Plan FREE = new Plan();

        final Comparator<String> order = Comparator.comparing(String::length);
        int seats = 1;
    }

    @Inject
    Customers customers;

    @ParameterizedTest
    @ValueSource(
            strings = {
                "map",
                "produced",
                "singleton",
                "package",
                "cast",
                "parameter",
                "intercepted",
                "blocking",
                "context"
            })
    void whatAFilterHasChosenIsInTheKey(String way) {
        for (String customer : List.of("firm", "person", "ann", "bob", "firm", "ann")) {
            assertThat(Http.get("/customer/" + way, "Customer", customer).body())
                    .isEqualTo(customer);
        }
    }

    @Test
    void aUniKeepsItsSubscribersContext() {
        assertThat(customers.ofSubscriber().await().indefinitely()).isEqualTo("none");
        for (String shop : List.of("north", "south")) {
            assertThat(customers
                            .ofSubscriber()
                            .awaitUsing(io.smallrye.mutiny.Context.of("shop", shop))
                            .indefinitely())
                    .isEqualTo(shop);
        }
    }

    @Test
    void theOrderOfAnArgumentCountsButNotForClearingIt() {
        for (List<String> names : List.of(List.of("a", "b", "c"), List.of("c", "a", "b"), List.of("b", "a", "c"))) {
            assertThat(customers.columns(new LinkedHashSet<>(names))).isEqualTo(String.join(",", names));
        }
        RegisteredCache columns = engine.registry().named(Customers.class.getName() + "#columns");
        assertThat(columns.context().region.all()).hasSize(3);
        columns.handle().evict(Set.of("a", "b", "c"));
        assertThat(columns.context().region.all()).isEmpty();
    }

    @Test
    void theArgumentsThatAnEntryKeepsForItsRefillAreWeighed() {
        customers.count(LongStream.range(1000, 2000).boxed().toList());
        Apps.idle();
        assertThat(engine.registry().named("count").context().region.all())
                .singleElement()
                .satisfies(entry -> assertThat(entry.bytes()).isGreaterThan(24_000));
    }

    private static <T> T inRequest(Supplier<T> work) {
        ManagedContext request = Arc.container().requestContext();
        request.activate();
        try {
            return work.get();
        } finally {
            request.terminate();
        }
    }

    private Collection<Entry> entries(String name) {
        Apps.idle();
        return engine.registry().named(name).context().region.all();
    }

    @Test
    void aTemplateThatIsHandedTheRequestShowsItsOwnCallers() {
        for (String query : List.of("ann", "bob")) {
            assertThat(Http.get("/customer/page/address?" + query).body()).isEqualTo(query);
            Apps.idle();
        }
    }

    @Test
    void aBeansFirstWriteIsASideEffectUnlessItsReadersWouldMakeItToo() {
        for (int i = 0; i < 2; i++) {
            assertThat(inRequest(() -> customers.firstPage() + customers.paging.total()))
                    .isEqualTo("first4");
        }
        inRequest(customers::lazily);
        assertThat(entries("lazily")).hasSize(1);
    }

    @Test
    void aPermissionThatAnInnerBeanChecksIsCheckedForEachCaller() {
        Function<Boolean, String> report = allowed -> inRequest(() -> {
            Arc.container()
                    .instance(CurrentIdentityAssociation.class)
                    .get()
                    .setIdentity(QuarkusSecurityIdentity.builder()
                            .setPrincipal(new QuarkusPrincipal("ann"))
                            .addPermissionChecker(permission -> Uni.createFrom().item(allowed))
                            .build());
            return customers.report();
        });
        assertThat(report.apply(true)).isEqualTo("salaries");
        assertThatThrownBy(() -> report.apply(false)).isInstanceOf(io.quarkus.security.ForbiddenException.class);
    }

    @Test
    void aSwallowedFailureAndAnotherCachesValueAreShortLived() {
        assertThat(List.of(customers.forgiving(), customers.price())).containsExactly("none", "4.50");
        for (String name : List.of("forgiving", "price")) {
            assertThat(entries(name))
                    .singleElement()
                    .matches(entry -> entry.freshUntil() - entry.filledAt() < 5_000_000_000L);
        }
    }

    @Test
    void aHitKeepsAHiddenComparatorAndAConstant() {
        assertThat(List.of(customers.plans(), customers.plans()))
                .allSatisfy(plans -> assertThat(plans.get("free")).isSameAs(Plan.FREE));
        customers.allPlans();
        Apps.idle();
        assertThat(customers.allPlans()).containsExactly(Plan.FREE);
    }

    @Test
    void aWriterInterceptorSeesWhatAResponseFilterHasSet() {
        assertThat(Stream.generate(() -> Http.get("/customer/page/filtered").body())
                        .limit(2))
                .containsOnly("tagged");
    }

    @Test
    void aResponseThatIsNotStoredIsRenderedOnce() {
        for (int i = 0; i < 2; i++) {
            HttpResponse<String> response = Http.get("/customer/page/once");
            assertThat(response.body()).isEqualTo("ab");
            assertThat(Http.header(response, "Cache-Status")).isEqualTo("Samovar; fwd=bypass");
        }
    }
}
