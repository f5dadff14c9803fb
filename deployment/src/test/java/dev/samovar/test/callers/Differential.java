package dev.samovar.test.callers;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Cached;
import dev.samovar.Definition;
import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.quarkus.OptionalExtensions;
import dev.samovar.test.support.Http;
import dev.samovar.testing.Waiting;
import io.quarkus.narayana.jta.QuarkusTransaction;
import io.quarkus.runtime.StartupEvent;
import io.quarkus.security.identity.SecurityIdentity;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.mutiny.Uni;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.LockModeType;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.HttpHeaders;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.jboss.logging.MDC;
import org.jboss.resteasy.reactive.RestHeader;
import org.junit.jupiter.api.Test;

/**
 * Draws callers, and methods that read any mix of what those callers have. All call at once, cached and uncached, and every answer must be the same.
 * The system property {@code differential.seed} draws others.
 */
abstract class Differential {
    private static final long SEED = Long.getLong("differential.seed", 1);
    private static final int METHODS = 24;
    private static final int KEYS = 2;
    private static final int ROUNDS = 4;
    private static final int THREADS = 4;
    private static final int CALLS = 150;

    enum Source {
        USER,
        ROLE,
        HEADER,
        COOKIE,
        THREAD_LOCAL,
        MDC,
        BEAN,
        LIBRARY
    }

    enum Way {
        DIRECT,
        ON_ONE_BRANCH,
        IN_A_CACHED_CALL,
        IN_A_WARM_CALL,
        IN_A_UNI
    }

    /** What the caller has done in its transaction, which is rolled back. */
    enum Work {
        NONE,
        READ,
        WROTE,
        EDITED,
        LOCKED
    }

    record Step(Source source, Way way) {}

    static QuarkusUnitTest app() {
        return Visits.app(Differential.class);
    }

    @ApplicationScoped
    public static class Methods {
        private final List<List<Step>> steps = new ArrayList<>();

        @Inject
        Methods self;

        @Inject
        SecurityIdentity identity;

        @Inject
        HttpHeaders headers;

        @Inject
        Visits.Visit visit;

        /** Each has a definition of its own, and every other one gives a {@code Uni}. */
        void define(@Observes StartupEvent event, Samovar samovar) {
            Random random = new Random(SEED);
            for (int i = 0; i < METHODS; i++) {
                int method = i;
                // The first ones try each way with a single source, since a source that joins the key anyway hides
                // another.
                steps.add(Stream.generate(() -> new Step(
                                Source.values()[method < 16 ? method % 8 : random.nextInt(8)],
                                method < 8 ? Way.ON_ONE_BRANCH : Way.values()[random.nextInt(5)]))
                        .limit(i < 16 ? 1 : random.nextInt(4))
                        .toList());
                Definition<Integer, String> definition =
                        Definition.of("method" + i, Integer.class, String.class).learn(true);
                samovar.fill(
                        i % 2 == 0
                                ? definition.fill(key -> run(method, key, true))
                                : definition.fillAsync(key -> Uni.createFrom().item(() -> run(method, key, true))));
            }
        }

        private String read(Source source) {
            return String.valueOf(
                    switch (source) {
                        case USER ->
                            identity.isAnonymous()
                                    ? null
                                    : identity.getPrincipal().getName();
                        case ROLE -> identity.hasRole("admin");
                        case HEADER -> headers.getHeaderString("Device");
                        case COOKIE ->
                            Optional.ofNullable(headers.getCookies().get("basket"))
                                    .map(cookie -> cookie.getValue())
                                    .orElse(null);
                        case THREAD_LOCAL -> Visits.THEME.get();
                        case MDC -> MDC.get("currency");
                        case BEAN -> visit.region();
                        case LIBRARY -> Library.language();
                    });
        }

        @Cached
        public String cached(Source source) {
            return read(source);
        }

        @KeepWarm
        public String warm(Source source) {
            return read(source);
        }

        @KeepWarm
        public String annotated(int method, int key) {
            return run(method, key, true);
        }

        public String run(int method, int key, boolean cached) {
            StringBuilder answer =
                    new StringBuilder(Visits.names() + Visits.em().find(Visits.Offer.class, 1L + key).name);
            for (Step step : steps.get(method)) {
                answer.append(' ')
                        .append(
                                switch (step.way) {
                                    case DIRECT -> read(step.source);
                                    case ON_ONE_BRANCH -> key == 1 ? read(step.source) : "";
                                    case IN_A_CACHED_CALL -> cached ? self.cached(step.source) : read(step.source);
                                    case IN_A_WARM_CALL -> cached ? self.warm(step.source) : read(step.source);
                                    // A pool's thread has whatever thread-locals its last request left.
                                    case IN_A_UNI ->
                                        Uni.createFrom()
                                                .item(() -> read(step.source))
                                                .runSubscriptionOn(task -> new Thread(task).start())
                                                .await()
                                                .indefinitely();
                                });
            }
            return answer.toString();
        }
    }

    @Path("/")
    public static class Calls {
        @Inject
        Methods methods;

        @Inject
        Samovar samovar;

        @Inject
        Session session;

        @GET
        @Path("endpoint/{method}/{key}")
        @KeepWarm
        public String endpoint(int method, int key) {
            return methods.run(method, key, true);
        }

        @GET
        @Path("{way}/{method}/{key}")
        public String call(
                String way, int method, int key, @RestHeader("Work") Work work, @RestHeader("Shop") String shop) {
            Supplier<String> call = () -> switch (way) {
                case "handle" -> samovar.drink("method" + method, key);
                case "annotated" -> methods.annotated(method, key);
                default -> methods.run(method, key, false);
            };
            if (work == Work.NONE) {
                return call.get();
            }
            QuarkusTransaction.begin();
            try {
                Visits.filter(session, shop);
                switch (work) {
                    case WROTE ->
                        session.createNativeMutationQuery("update Offer set name = 'mine' where id = 1")
                                .executeUpdate();
                    case EDITED -> session.find(Visits.Offer.class, 1L).name = "edited";
                    case LOCKED -> session.find(Visits.Offer.class, 1L, LockModeType.PESSIMISTIC_WRITE);
                    default -> session.find(Visits.Offer.class, 2L);
                }
                return call.get();
            } finally {
                QuarkusTransaction.rollback();
            }
        }
    }

    @Singleton
    static class Hits implements OptionalExtensions.ListenerFactory {
        final Map<String, LongAdder> byName = new ConcurrentHashMap<>();

        @Override
        public CacheListener of(CacheSpec spec) {
            LongAdder hits = byName.computeIfAbsent(spec.name(), absent -> new LongAdder());
            return new CacheListener() {
                @Override
                public void read(Read outcome) {
                    hits.add(outcome == Read.HIT ? 1 : 0);
                }
            };
        }
    }

    @Inject
    Hits hits;

    private static List<String> caller(Random random) {
        List<String> headers = new ArrayList<>();
        for (String name :
                List.of("Device", "Theme", "Currency", "Region", "Language", "Cookie", "Authorization", "Shop")) {
            if (random.nextInt(3) > 0) {
                boolean first = random.nextBoolean();
                Collections.addAll(
                        headers,
                        name,
                        switch (name) {
                            case "Cookie" -> "basket=" + first;
                            case "Authorization" ->
                                (first ? "ann " : "bob ") + (random.nextBoolean() ? "admin" : "guest");
                            case "Shop" -> first ? "north" : "south";
                            default -> name + first;
                        });
            }
        }
        return headers;
    }

    private static void compare(Random random, List<List<String>> callers) {
        String way =
                List.of("handle", "handle", "handle", "annotated", "endpoint").get(random.nextInt(5));
        Work work = way.equals("endpoint") || random.nextInt(3) > 0 ? Work.NONE : Work.values()[random.nextInt(5)];
        String[] headers = Stream.concat(
                        callers.get(random.nextInt(callers.size())).stream(), Stream.of("Work", work.name()))
                .toArray(String[]::new);
        String call = "/" + random.nextInt(way.equals("handle") ? METHODS : 3) + "/" + random.nextInt(KEYS);

        HttpResponse<String> plain = Http.get("/plain" + call, headers);
        assertThat(plain.statusCode()).isEqualTo(200);
        assertThat(Http.get("/" + way + call, headers).body())
                .as("seed %d: %s%s for %s", SEED, way, call, List.of(headers))
                .isEqualTo(plain.body());
    }

    @Test
    void everyCallerGetsWhatTheUncachedMethodGives() {
        Visits.stock();
        Random random = new Random(SEED);
        List<List<String>> callers =
                Stream.generate(() -> caller(random)).limit(5).toList();
        // A method's first call takes the branch that reads nothing, so that its trial on a worker can't be what finds
        // the input.
        IntStream.range(0, METHODS).forEach(method -> Http.get("/handle/" + method + "/0", "Work", "NONE"));
        for (int round = 0; round < ROUNDS; round++) {
            random.longs(THREADS)
                    .mapToObj(Random::new)
                    .map(own -> Waiting.inThread(() -> {
                        IntStream.range(0, CALLS).forEach(call -> compare(own, callers));
                        return null;
                    }))
                    .toList()
                    .forEach(CompletableFuture::join);
            String name = "round " + round;
            tx(() -> Visits.em().find(Visits.Offer.class, 1L + random.nextInt(4)).name = name);
        }

        assertThat(hits.byName).as("hits").hasSize(METHODS + 4);
        assertThat(hits.byName.values())
                .as("methods that have hits")
                .filteredOn(count -> count.sum() >= 5)
                .hasSizeGreaterThan(METHODS * 3 / 4);
        assertThat(hits.byName.values().stream().mapToLong(LongAdder::sum).sum())
                .isGreaterThan(ROUNDS * THREADS * CALLS / 3);
    }
}
