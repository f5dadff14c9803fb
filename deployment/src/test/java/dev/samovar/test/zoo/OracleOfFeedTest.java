package dev.samovar.test.zoo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.test.support.Feeds;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Adds the writes of another program, and of a trigger. */
class OracleOfFeedTest extends Oracle {
    @RegisterExtension
    static final QuarkusUnitTest APP = Feeds.on("oracle", app(false));

    @BeforeEach
    void publish() {
        Feeds.outside("""
                create or replace function move_kid() returns trigger language plpgsql as 'begin
                    update Kid set hub_id = (select id from Hub where id = new.noise) where id = new.id; return new; end';
                create or replace trigger move_kid after update on Memo for each row when (old.noise <> new.noise) execute function move_kid()""");
        Feeds.followAdvice();
    }

    @Override
    int kinds() {
        return Move.Kind.values().length;
    }

    @AfterEach
    void theCacheWasOn() {
        mirror.warm();
        assertThat(mirror.wrong()).isEmpty();
        assertThat(fills.settled()).isEmpty();
    }
}
