package dev.samovar.test.callers;

import static dev.samovar.test.support.Transactions.tx;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.KeepWarm;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Events;
import dev.samovar.test.support.Http;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.quarkus.builder.Version;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.HttpHeaders;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.SecureRandom;
import java.security.Signature;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.logging.Level;
import java.util.stream.Stream;
import org.eclipse.microprofile.jwt.JsonWebToken;
import org.jboss.resteasy.reactive.RestCookie;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Signed tokens, with Redis as the store. */
class TokensTest {
    private static final KeyPair KEYS = keys();

    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onRedis(Apps.patient(Http.class, Events.class))
            .setForcedDependencies(List.of(io.quarkus.maven.dependency.Dependency.of(
                    "io.quarkus", "quarkus-smallrye-jwt", Version.getVersion())))
            .overrideConfigKey(
                    "mp.jwt.verify.publickey",
                    Base64.getEncoder().encodeToString(KEYS.getPublic().getEncoded()))
            .overrideConfigKey("mp.jwt.verify.issuer", "test")
            .overrideConfigKey("mp.jwt.verify.clock.skew", "0");

    /** The application loads this class again, and must get the same pair. */
    private static KeyPair keys() {
        try {
            SecureRandom seeded = SecureRandom.getInstance("SHA1PRNG");
            seeded.setSeed(1);
            KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
            generator.initialize(2048, seeded);
            return generator.generateKeyPair();
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException(e);
        }
    }

    @Entity(name = "Sale")
    public static class Sale {
        @Id
        public Long id;

        public String shop;
    }

    @Path("/")
    @io.quarkus.security.Authenticated
    public static class Pages {
        @Inject
        JsonWebToken token;

        @Inject
        EntityManager em;

        private long sales() {
            return em.createQuery("select count(*) from Sale where shop like ?1", Long.class)
                    .setParameter(1, token.getClaim("shop") + "%")
                    .getSingleResult();
        }

        @GET
        @Path("bare")
        @KeepWarm(live = true)
        public long bare() {
            return sales();
        }

        @GET
        @Path("per-caller")
        @KeepWarm(perCaller = true)
        public long perCaller() {
            return sales();
        }

        @GET
        @Path("raw")
        @KeepWarm
        public int raw(@Context HttpHeaders headers, @RestCookie String session) {
            return token.getRawToken().length()
                    + headers.getHeaderString("Authorization").length()
                    + session.length();
        }

        @GET
        @Path("fragile")
        @KeepWarm
        public long fragile(@RestCookie String session) {
            if (em.find(Sale.class, 100L) != null) {
                throw new IllegalStateException("sold out");
            }
            return session.length();
        }
    }

    private static String encoded(byte[] bytes) {
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
    }

    private static String token(String shop, long seconds) throws GeneralSecurityException {
        long now = Instant.now().getEpochSecond();
        String signed = encoded("{\"alg\":\"RS256\"}".getBytes(UTF_8)) + "."
                + encoded("{\"iss\":\"test\",\"sub\":\"account\",\"shop\":\"%s\",\"jti\":\"%s\",\"iat\":%d,\"exp\":%d}"
                        .formatted(shop, UUID.randomUUID(), now, now + seconds)
                        .getBytes(UTF_8));
        Signature signature = Signature.getInstance("SHA256withRSA");
        signature.initSign(KEYS.getPrivate());
        signature.update(signed.getBytes(UTF_8));
        return signed + "." + encoded(signature.sign());
    }

    @Inject
    EntityManager em;

    @Inject
    io.quarkus.redis.datasource.RedisDataSource redis;

    private void sell(long id, String shop) {
        Sale sale = new Sale();
        sale.id = id;
        sale.shop = shop;
        tx(() -> em.persist(sale));
    }

    @ParameterizedTest
    @ValueSource(strings = {"bare", "per-caller"})
    void eachOfOneAccountsTokensGetsItsOwnShop(String route) throws GeneralSecurityException {
        sell(route.length(), route + "north");

        assertThat(Http.hit("/" + route, "Authorization", "Bearer " + token(route + "north", 600))
                        .body())
                .isEqualTo("1");
        assertThat(Http.hit("/" + route, "Authorization", "Bearer " + token(route + "south", 600))
                        .body())
                .isEqualTo("0");
        assertThat(Http.header(
                        Http.get("/" + route, "Authorization", "Bearer " + token(route + "north", 900)),
                        "Cache-Status"))
                .as("with a renewed token")
                .isEqualTo("Samovar; hit");
    }

    @Test
    void noTokenCookieOrClaimReachesTheStoreOrTheLog() throws GeneralSecurityException {
        String token = token("hushclaim", 600);
        java.util.logging.Logger ours = java.util.logging.Logger.getLogger("dev.samovar");
        ours.setLevel(Level.FINE);
        try (Logs logs = new Logs()) {
            Stream.of("/bare", "/per-caller", "/raw", "/fragile")
                    .forEach(route ->
                            Http.hit(route, "Authorization", "Bearer " + token, "Cookie", "session=hushcookie"));
            sell(100, "another");
            Waiting.until(() -> logs.warnings().stream().anyMatch(line -> line.contains("the refill of")));
            Apps.idle();

            List<String> stored = redis.key().keys("*").stream()
                    .map(key -> key
                            + Objects.toString(
                                    redis.key().type(key).name().equals("STRING")
                                            ? redis.value(String.class).get(key)
                                            : ""))
                    .toList();
            assertThat(stored).anyMatch(record -> record.contains("the identity"));
            assertThat(Stream.concat(stored.stream(), logs.atLeast(Level.ALL).stream()))
                    .allSatisfy(text -> assertThat(text)
                            .doesNotContainIgnoringCase("hushclaim")
                            .doesNotContainIgnoringCase("hushcookie")
                            .doesNotContain(token.substring(token.length() - 20)));
        } finally {
            ours.setLevel(null);
        }
    }

    @Test
    void aStreamCarriesItsOwnCallersValueAndEndsWithItsToken() throws GeneralSecurityException {
        assertThat(Http.get("/bare", "Accept", "text/event-stream").statusCode())
                .isEqualTo(401);
        try (Events east = new Events("/bare", "Authorization", "Bearer " + token("east", 600));
                Events west = new Events("/bare", "Authorization", "Bearer " + token("west", 4))) {
            assertThat(List.of(east.next().data(), west.next().data())).containsOnly("0");
            sell(200, "east");

            assertThat(east.next().data()).isEqualTo("1");
            assertThat(west.rest()).isEmpty();
        }
    }
}
