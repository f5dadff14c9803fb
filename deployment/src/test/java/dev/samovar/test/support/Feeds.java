package dev.samovar.test.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.runtime.store.feed.ChangeFeed;
import dev.samovar.runtime.store.feed.FeedTrust;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.test.QuarkusUnitTest;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.eclipse.microprofile.config.ConfigProvider;

/** Applications with the change feed, and another program that writes to their database. */
public final class Feeds {
    private static final String OUTSIDE = "samovar.test.outside";
    private static final Pattern DDL = Pattern.compile("(?i)run: ((ALTER|CREATE) .*;)$");

    private static final String DUPLICATE_OBJECT = "42710";

    private Feeds() {}

    public static QuarkusUnitTest on(String database, QuarkusUnitTest app) {
        return Apps.onPostgres(app)
                .overrideConfigKey("quarkus.datasource.jdbc.url", Servers.postgres(database))
                .overrideConfigKey(OUTSIDE, Servers.postgres(database))
                .overrideConfigKey("quarkus.samovar.feed.enabled", "true")
                .overrideConfigKey("quarkus.samovar.feed.heartbeat", "100ms")
                .overrideConfigKey("quarkus.samovar.feed.check-every", "200ms");
    }

    public static ChangeFeed feed() {
        return Arc.container().instance(Engine.class).get().feed();
    }

    public static String url() {
        return ConfigProvider.getConfig().getValue(OUTSIDE, String.class);
    }

    public static void outside(String sql) {
        Servers.execute(url(), sql);
    }

    /** The caller's own transaction may hold the rows, and the statement may break a constraint. */
    public static void tryOutside(String sql) {
        try {
            outside("set lock_timeout = 20; " + sql);
        } catch (IllegalStateException e) {
            assertThat(((SQLException) e.getCause()).getSQLState()).matches("23...|55P03|40P01");
        }
    }

    /** The DDL that Samovar asks for now. */
    public static List<String> ddl() {
        return Stream.concat(Stream.of(feed().trust().problem()), feed().advice().stream())
                .map(DDL::matcher)
                .filter(Matcher::find)
                .map(found -> found.group(1))
                .toList();
    }

    /** Runs the DDL that Samovar prints, until it asks for no more. */
    public static void followAdvice() {
        Set<String> done = new HashSet<>();
        Waiting.until(() -> {
            awaitCheck();
            ddl().stream().filter(done::add).forEach(Feeds::runUnlessDone);
            return ddl().isEmpty() && feed().trust().state() == FeedTrust.State.LIVE;
        });
        awaitCheck();
    }

    /** The feed may have read the catalog while earlier DDL ran, and then asks for part of that again. */
    private static void runUnlessDone(String ddl) {
        try {
            outside(ddl);
        } catch (IllegalStateException e) {
            assertThat(((SQLException) e.getCause()).getSQLState())
                    .as("%s: %s", ddl, e)
                    .isEqualTo(DUPLICATE_OBJECT);
        }
    }

    /** Waits until the feed has looked at the catalog again, and at what was written so far. */
    public static void awaitCheck() {
        long checked = System.nanoTime() + Duration.ofMillis(300).toNanos();
        Waiting.until(() -> !feed().trust().problem().isEmpty()
                || System.nanoTime() - feed().trust().lag().toNanos() > checked);
        Apps.idle();
    }
}
