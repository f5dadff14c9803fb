package dev.samovar.test.ordinary;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import dev.samovar.Cached;
import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.test.ordinary.asleep.Dormant;
import dev.samovar.test.ordinary.awake.Model;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.context.Scope;
import io.opentelemetry.sdk.trace.ReadableSpan;
import io.opentelemetry.sdk.trace.data.LinkData;
import io.opentelemetry.sdk.trace.data.SpanData;
import io.quarkus.builder.Version;
import io.quarkus.maven.dependency.Dependency;
import io.quarkus.panache.common.Page;
import io.quarkus.panache.common.Sort;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Phaser;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.jboss.logging.MDC;
import org.jboss.resteasy.reactive.RestQuery;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** An application with much in it that has nothing to do with caching: Envers, an inactive unit, an inspector, tracing, and odd arguments. */
class OrdinaryApplicationTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Model.class, Dormant.class)
            .setForcedDependencies(List.of(Dependency.of("io.quarkus", "quarkus-opentelemetry", Version.getVersion())))
            .overrideConfigKey("quarkus.otel.exporter.otlp.enabled", "false")
            .overrideConfigKey("quarkus.hibernate-orm.packages", Model.class.getPackageName())
            .overrideConfigKey("quarkus.hibernate-orm.asleep.packages", Dormant.class.getPackageName())
            .overrideConfigKey("quarkus.hibernate-orm.asleep.datasource", "<default>")
            .overrideConfigKey("quarkus.hibernate-orm.asleep.active", "false");

    public static class Paging {
        @RestQuery
        int page;
    }

    /** Its state is transient, as in many libraries. */
    public static final class Money {
        final transient long cents;

        Money(long cents) {
            this.cents = cents;
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Money money && money.cents == cents;
        }

        @Override
        public int hashCode() {
            return Long.hashCode(cents);
        }
    }

    @ApplicationScoped
    public static class Methods {
        final Queue<ReadableSpan> spans = new ConcurrentLinkedQueue<>();

        @Inject
        Methods self;

        @Inject
        Fills fills;

        @Inject
        EntityManager em;

        public Queue<ReadableSpan> spans() {
            return spans;
        }

        @Cached
        public Map<String, String> map() {
            return Map.of("a", "b");
        }

        @KeepWarm(name = "dormant", entity = Dormant.class)
        public String dormant(long id) {
            return fills.of("dormant", "");
        }

        @KeepWarm
        public String jars(long shelf) {
            spans.add((ReadableSpan) Span.current());
            return em.find(Model.Shelf.class, shelf).jars.stream()
                            .map(jar -> jar.name)
                            .toList() + " " + MDC.get("request");
        }

        @KeepWarm(name = "lid", entity = Model.Lid.class, deps = "jar", learn = false, onlyCached = true)
        public String lid(long id) {
            return em.find(Model.Lid.class, id).jar.name;
        }

        @KeepWarm(name = "brand")
        public Long brand(String code) {
            return em.unwrap(Session.class)
                    .bySimpleNaturalId(Model.Brand.class)
                    .loadOptional(code)
                    .map(brand -> brand.id)
                    .orElse(null);
        }

        @Cached
        public String keyed(Page page, Sort sort, JsonNode json, Paging paging, Money money) {
            return UUID.randomUUID().toString();
        }

        @Cached
        public int outer(int thread) {
            return IntStream.range(0, 9).map(i -> self.inner(thread * 9 + i)).sum();
        }

        @Cached(name = "inner")
        public int inner(int number) {
            return fills.of("inner", number);
        }
    }

    @Inject
    Methods methods;

    @Inject
    Samovar samovar;

    @Inject
    Fills fills;

    @Inject
    EntityManager em;

    @Inject
    Tracer tracer;

    private void sql(String... statements) {
        tx(() -> Stream.of(statements).forEach(sql -> em.createNativeQuery(sql).executeUpdate()));
    }

    @Test
    void onlyTheInactiveUnitsWarmerIsOff() {
        assertThat(methods.map()).isSameAs(methods.map());
        fills.settled();
        methods.dormant(1);
        methods.dormant(1);
        assertThat(fills.settled()).containsExactly("dormant", "dormant");
    }

    @Test
    void aColdCallHasItsCallersLogContextAndTraceAndARefillIsLinkedToItsCommit() {
        sql(
                "insert into Shelf (id) values (1), (2)",
                "insert into real_jar (id, name, shelf_id) values (1, 'a', 1), (2, 'a', 2)");
        methods.jars(2);
        Apps.idle();
        methods.spans().clear();
        Span read = tracer.spanBuilder("read").startSpan();
        try (Scope scope = read.makeCurrent()) {
            MDC.put("request", "r1");
            assertThat(methods.jars(1)).isEqualTo("[a] r1");
        } finally {
            MDC.remove("request");
        }
        assertThat(methods.spans().remove().getParentSpanContext()).isEqualTo(read.getSpanContext());

        Span write = tracer.spanBuilder("write").startSpan();
        try (Scope scope = write.makeCurrent()) {
            tx(() -> em.find(Model.Jar.class, 1L).name = "b");
        }
        Apps.idle();
        SpanData refill = methods.spans().remove().toSpanData();
        assertThat(refill.getParentSpanContext().isValid()).isFalse();
        assertThat(refill.getLinks()).extracting(LinkData::getSpanContext).containsExactly(write.getSpanContext());
        assertThat(methods.jars(1)).isEqualTo("[b] null");
    }

    @Test
    void samovarsOwnQueriesPassTheInspector() {
        tx(() -> em.unwrap(Session.class).doWork(connection -> {
            try (Statement statement = connection.createStatement()) {
                statement.execute("alter table renamed_lid rename to actual_lid");
            }
        }));
        sql("insert into real_jar (id, name) values (3, 'a')", "insert into renamed_lid (id, jar_id) values (1, 3)");
        try (Logs logs = new Logs()) {
            methods.lid(1);
            tx(() -> em.find(Model.Jar.class, 3L).name = "b");
            assertThat(methods.lid(1)).isEqualTo("b");
            assertThat(logs.warnings()).noneMatch(line -> line.contains("could not"));
        }
    }

    @Test
    void aFillBypassesTheNaturalIdCache() {
        sql("insert into Brand (id, code) values (1, 'a'), (2, 'b')");
        tx(() -> em.unwrap(Session.class).bySimpleNaturalId(Model.Brand.class).load("a"));
        tx(() -> em.unwrap(Session.class).doWork(connection -> {
            try (Statement statement = connection.createStatement()) {
                statement.execute("update Brand set code = case id when 1 then 'c' else 'a' end");
            }
        }));
        assertThat(methods.brand("a")).isEqualTo(2);
    }

    private String keyed(int page, String column, String json, int paged, long cents) {
        Paging paging = new Paging();
        paging.page = paged;
        return methods.keyed(
                Page.of(page, 20),
                Sort.by(column),
                JsonNodeFactory.instance.objectNode().put("a", json),
                paging,
                new Money(cents));
    }

    @Test
    void libraryClassesAndBeansAreKeys() {
        String first = keyed(0, "id", "a", 0, 1);
        assertThat(keyed(0, "id", "a", 0, 1)).isEqualTo(first);
        assertThat(List.of(
                        keyed(1, "id", "a", 0, 1),
                        keyed(0, "name", "a", 0, 1),
                        keyed(0, "id", "b", 0, 1),
                        keyed(0, "id", "a", 1, 1),
                        keyed(0, "id", "a", 0, 2)))
                .doesNotContain(first);
    }

    @Test
    void nestedColdCallsThatFindNoWorkerAreAllStored() {
        fills.settled();
        Phaser start = new Phaser(100);
        IntStream.range(0, 100)
                .mapToObj(thread -> Waiting.inThread(() -> {
                    start.arriveAndAwaitAdvance();
                    return methods.outer(thread);
                }))
                .toList()
                .forEach(Waiting::result);
        assertThat(fills.settled()).hasSize(900);
        assertThat(IntStream.range(0, 900)
                        .mapToObj(number -> samovar.warmer("inner").state(number)))
                .containsOnly(Warmer.State.FRESH);
    }
}
