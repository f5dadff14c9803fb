package dev.samovar.test;

import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.KeepWarm;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Servers;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Default settings on PostgreSQL, with no feed. */
class OtherProgramsTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onPostgres(Apps.patient(Shop.class))
            .overrideConfigKey("quarkus.datasource.jdbc.url", Servers.postgres("others"))
            .overrideConfigKey("quarkus.samovar.watch-counters", "true");

    @Singleton
    static class Names {
        @Inject
        Fills fills;

        @KeepWarm
        String product(long id) {
            return Shop.product(id).name;
        }

        @KeepWarm
        String tag() {
            return fills.of("tag", Shop.Tag.<Shop.Tag>findById(1L).name);
        }
    }

    @Inject
    Names names;

    @Inject
    Fills fills;

    @Test
    void aRowThatIsChangedAtAPromptShowsAndOtherTablesAreLeftAlone() {
        Servers.execute(Servers.postgres("others"), "insert into Product (id, name, viewCount) values (1, 'old', 0)");
        tx(() -> Shop.add(new Shop.Tag(), 1, "own"));
        assertThat(names.product(1) + names.tag()).isEqualTo("oldown");
        fills.settled();

        for (String name : List.of("new", "newer")) {
            Servers.execute(Servers.postgres("others"), "update Product set name = '" + name + "'");
            until(() -> names.product(1).equals(name));
        }
        assertThat(fills.settled()).isEmpty();
    }
}
