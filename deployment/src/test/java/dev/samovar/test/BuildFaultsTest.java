package dev.samovar.test;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.annotation.JsonView;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectWriter;
import dev.samovar.Cached;
import dev.samovar.Cup;
import dev.samovar.Evicts;
import dev.samovar.Freshness;
import dev.samovar.KeepWarm;
import dev.samovar.KeyIgnore;
import dev.samovar.KeyState;
import dev.samovar.Refresh;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.Shop.Category;
import dev.samovar.test.shop.Shop.Product;
import dev.samovar.test.support.Apps;
import io.quarkus.hibernate.orm.panache.PanacheEntity;
import io.quarkus.resteasy.reactive.jackson.CustomSerialization;
import io.quarkus.resteasy.reactive.jackson.SecureField;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.mutiny.Multi;
import io.smallrye.mutiny.Uni;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.context.RequestScoped;
import jakarta.persistence.Entity;
import jakarta.transaction.Transactional;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import java.io.InputStream;
import java.lang.reflect.Type;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class BuildFaultsTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.with(Shop.class)
            .assertException(
                    failure -> assertThat(failure)
                            .hasMessageContainingAll(
                                    "Warmer \"typo\" (Faulty#typo): deps path \"items.prodcut\" has no attribute \"prodcut\" on Item. Did you mean \"product\"? Its associations: category, product.",
                                    "(Faulty#basic): deps path \"name\" names \"name\" on Category, which is no association",
                                    "(Faulty#basic): ignore path \"items.name\" leads through \"items\", which deps doesn't cover",
                                    "(Faulty#noEntity): the root java.lang.String is no entity",
                                    "(Faulty#byRequest): jakarta.ws.rs.core.UriInfo at Search.uri has no value identity",
                                    "WithStatic#names: the method is static, so it can't be intercepted. Annotate a method of an @ApplicationScoped bean that calls it",
                                    "Warmer \"twice\" (Faulty#twice",
                                    "the name is taken by Faulty#twice",
                                    "(Faulty#wrongKey): the key's type is java.lang.String, but the id of Category is a java.lang.Long",
                                    "(Faulty#wrongLookup): lookupKey \"slugg\" is no basic attribute of Category. Did you mean \"slug\"?",
                                    "(Faulty#hidden): the method is private",
                                    "(Faulty#entity): the value holds the entity Product at List.product",
                                    "(Faulty#entity): freshFor \"a while\" is no duration",
                                    "(Faulty#nothing): the method returns nothing",
                                    "(Faulty#stream): the method returns a Multi",
                                    "(Faulty#lambda): java.util.function.Supplier has no value identity",
                                    "(Faulty#lambda): java.io.InputStream has no value identity",
                                    "(Faulty#unscheduled): a refresh can't guess the arguments",
                                    "(Faulty#badCron): cron \"every tuesday\" is no QUARTZ expression",
                                    "Faulty#clear: @Evicts names \"tpyo\", which doesn't exist. Did you mean \"typo\"?",
                                    "Faulty#alone: @Freshness and @Refresh do nothing alone",
                                    "NoBean#value: the class is no bean",
                                    "Remote#rate: the method is abstract",
                                    "(Faulty#both): the method has both @KeepWarm and @Cached",
                                    "(Faulty#apart): @Transactional(REQUIRES_NEW) would take the fill out",
                                    "(Faulty#filtered): the filter tests a Product",
                                    "(Faulty#almostBatch): the key is a List. For a batch",
                                    "(Faulty#ignoring): key, keyGenerator and @KeyIgnore don't go with an entity",
                                    "(Faulty#live): live = true needs a GET method",
                                    "(Stateful#value): @KeyState belongs on one instance method",
                                    "Resource#custom: a cup's bytes are rendered once for all callers, so @CustomSerialization can't apply",
                                    "(ShortLived#value): the bean lives shorter than the application",
                                    "Resource#secret: a cup's bytes are rendered once for all callers, so @SecureField in Secret can't apply",
                                    "Resource#view: a cup's bytes are rendered once for all callers, so @JsonView can't apply"));

    record Holder(Product product) {}

    @ApplicationScoped
    @SuppressWarnings("UnusedMethod")
    static class Faulty {
        @KeepWarm(name = "typo", entity = Category.class, deps = "items.prodcut")
        String typo(long id) {
            return "";
        }

        @KeepWarm(name = "basic", entity = Category.class, deps = "name", ignore = "items.name", learn = false)
        String basic(long id) {
            return "";
        }

        record Search(String text, jakarta.ws.rs.core.UriInfo uri) {}

        @Cached
        String byRequest(Search search) {
            return "";
        }

        @KeepWarm(name = "noEntity", entity = String.class)
        String noEntity(long id) {
            return "";
        }

        @KeepWarm(name = "twice", entity = Category.class)
        String twice(long id) {
            return "";
        }

        @KeepWarm(name = "twice", entity = Category.class)
        String twiceAgain(long id) {
            return "";
        }

        @KeepWarm(name = "wrongKey", entity = Category.class)
        String wrongKey(String id) {
            return "";
        }

        @KeepWarm(name = "wrongLookup", entity = Category.class, lookupKey = "slugg")
        String wrongLookup(String slug) {
            return "";
        }

        @Cached
        private String hidden() {
            return "";
        }

        @KeepWarm(live = true)
        String live(long id) {
            return "";
        }

        @KeepWarm(name = "entity", entity = Category.class)
        @Freshness(freshFor = "a while")
        List<Holder> entity(long id) {
            return List.of();
        }

        @Cached
        void nothing() {}

        @Cached
        Multi<String> stream() {
            return null;
        }

        @Cached
        String lambda(Supplier<String> supplier, List<InputStream> streams) {
            return "";
        }

        @Cached
        @Refresh(every = "1m")
        String unscheduled(int key) {
            return "";
        }

        @Cached
        @Refresh(cron = "every tuesday")
        String badCron() {
            return "";
        }

        @Evicts("tpyo")
        void clear() {}

        @Freshness(timeout = "1s")
        void alone() {}

        @KeepWarm(name = "both", entity = Category.class)
        @Cached
        String both(long id) {
            return "";
        }

        @KeepWarm(name = "apart", entity = Category.class)
        @Transactional(Transactional.TxType.REQUIRES_NEW)
        String apart(long id) {
            return "";
        }

        @KeepWarm(name = "filtered", entity = Category.class, filter = AnyProduct.class)
        String filtered(long id) {
            return "";
        }

        @KeepWarm(name = "almostBatch", entity = Category.class)
        List<String> almostBatch(List<Long> ids) {
            return List.of();
        }

        @KeepWarm(name = "ignoring", entity = Category.class)
        String ignoring(long id, @KeyIgnore String trace) {
            return "";
        }
    }

    static class AnyProduct implements Predicate<Product> {
        @Override
        public boolean test(Product product) {
            return true;
        }
    }

    interface Remote {
        @Cached
        String rate();
    }

    @ApplicationScoped
    static class Stateful {
        @KeyState
        void state() {}

        @Cached
        String value() {
            return "";
        }
    }

    public static class Writers implements BiFunction<ObjectMapper, Type, ObjectWriter> {
        @Override
        public ObjectWriter apply(ObjectMapper mapper, Type type) {
            return mapper.writer();
        }
    }

    static class NoBean {
        @Cached
        String value() {
            return "";
        }
    }

    @RequestScoped
    static class ShortLived {
        @Cached
        String value() {
            return "";
        }
    }

    public static class Secret {
        @SecureField(rolesAllowed = "admin")
        public String text;
    }

    @Path("/")
    public static class Resource {
        @GET
        public Uni<Cup<List<Secret>>> secret() {
            return null;
        }

        @PUT
        @CustomSerialization(Writers.class)
        public Uni<Cup<String>> custom() {
            return null;
        }

        @POST
        @JsonView(Object.class)
        public Uni<Cup<String>> view() {
            return null;
        }
    }

    @Test
    void theBuildFailsWithEveryFault() {
        Assertions.fail("The build should have failed");
    }

    @Entity(name = "WithStatic")
    public static class WithStatic extends PanacheEntity {
        @Cached
        public static List<String> names() {
            return List.of();
        }
    }
}
