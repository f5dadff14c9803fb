package dev.samovar.test.zoo;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.test.support.Mirror;
import dev.samovar.test.support.MySql;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.Test;

/**
 * Plays the same games on PostgreSQL before any warmer exists, and then with warmers on every association. The same transactions must
 * commit, wait and fail. The system properties {@code locks.seed} and {@code locks.games} repeat a run or make it longer.
 */
abstract class SameLocks {
    static QuarkusUnitTest app() {
        return Zoo.app(false, Move.class, Game.class, JdbcWrites.class, SameLocks.class)
                .overrideConfigKey("quarkus.arc.exclude-types", Zoo.Warmers.class.getName())
                .overrideConfigKey("quarkus.log.category.\"org.hibernate\".level", "OFF");
    }

    @Inject
    Mirror mirror;

    @Test
    void theSameTransactionsCommitWaitAndFail() {
        Game itemThenCategory = new Game(
                false,
                List.of(new Move(Move.Kind.ADD_KID, 5, 1), new Move(Move.Kind.HOME, 1, 2)),
                List.of(new Move(Move.Kind.SLUG, 1, 5)),
                List.of(0, 1, 0, 0));
        Game linksInOppositeOrder = new Game(
                false,
                List.of(new Move(Move.Kind.TOGGLE_TOPIC, 1, 3), new Move(Move.Kind.TOGGLE_TOPIC, 2, 3)),
                List.of(new Move(Move.Kind.TOGGLE_TOPIC, 2, 4), new Move(Move.Kind.TOGGLE_TOPIC, 1, 4)),
                List.of(0, 1, 0, 1));
        Random random = new Random(Long.getLong("locks.seed", 1));
        List<Game> games = Stream.concat(
                        Stream.of(itemThenCategory, linksInOppositeOrder),
                        Stream.generate(() -> Game.random(random)).limit(Integer.getInteger("locks.games", 60)))
                .toList();
        tx(() -> Zoo.jdbc("create unique index slugs on Hub (slug)"));
        List<List<String>> without = games.stream().map(Game::play).toList();
        // InnoDB deadlocks on the first of these by itself.
        assertThat(without.subList(MySql.isInUse() ? 1 : 0, 2))
                .allSatisfy(account -> assertThat(account).contains("0 commits", "1 commits"));
        assertThat(without.stream().flatMap(List::stream))
                .contains("0 waits", "1 waits", MySql.isInUse() ? "deadlock" : "0 fails 40001");

        new Zoo.Warmers().define(null, mirror);
        mirror.warm();
        SoftAssertions.assertSoftly(softly -> IntStream.range(0, games.size())
                .forEach(i -> softly.assertThat(games.get(i).play())
                        .as("%s", games.get(i))
                        .isEqualTo(without.get(i))));

        aBulkUpdateKeepsItsTimeOut();
    }

    private void aBulkUpdateKeepsItsTimeOut() {
        Zoo.stock();
        tx(() -> {
            Zoo.sql("update Kid set name = 'held' where id = 1");
            assertThatThrownBy(() -> Waiting.result(Waiting.inThread(() -> inTx(() -> Zoo.em()
                            .createQuery("update Kid set hub.id = 2 where id = 1")
                            .setHint("jakarta.persistence.query.timeout", 1000)
                            .executeUpdate()))))
                    .rootCause()
                    .hasMessageFindingMatch("canceling statement|max_statement_time|cancelled due to timeout");
        });
    }
}
