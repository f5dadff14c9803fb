package dev.samovar.runtime.change;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.testing.WatchedValue;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ChangeLogTest {
    private static final Read.Shape LIST = new Read.Shape(
            "product",
            Set.of("name", "price", "kind"),
            Set.of("name", "price", "kind"),
            Read.Coverage.LISTED,
            true,
            null,
            "");
    private static final Read.Shape ROW = Read.Shape.of("product", Set.of("name"), Read.Coverage.CLOSED);

    private final ChangeLog log = new ChangeLog();
    private final Random random = new Random(1);

    private static Read where(Condition condition) {
        return new Read(LIST, null, new long[0], condition);
    }

    private static Condition kindIs(long kind) {
        return new Condition.OneOf("kind", new long[] {Values.hash(kind)});
    }

    private static RowChange update(long id, String column, Row before, Row after) {
        return new RowChange(
                "product", null, RowChange.Kind.UPDATE, Values.hash(id), Set.of(column), before, after, true);
    }

    private static RowChange rename(long id) {
        return update(id, "name", Row.UNKNOWN, Row.UNKNOWN);
    }

    private void commit(long since, RowChange change) {
        log.append(Commit.of(WholeMarkCause.STATEMENT).with(since, List.of(change)));
    }

    @Test
    void aCommitDuringAFillCountsAtItsEnd() {
        long began = log.position();
        commit(Commit.NOW, rename(1));
        assertThat(WatchedValue.since(began, log, Read.ofRows(ROW, Values.hash(1L)))
                        .isMarked())
                .isTrue();
        assertThat(WatchedValue.since(began, log, Read.ofRows(ROW, Values.hash(2L)))
                        .isMarked())
                .isFalse();
        assertThat(WatchedValue.in(log, Read.ofRows(ROW, Values.hash(1L))).isMarked())
                .isFalse();
    }

    @Test
    void aFillThatIsOlderThanTheLogGoesByTables() {
        long began = log.position();
        commit(Commit.NOW, rename(1));
        IntStream.range(0, 40_000).forEach(i -> commit(Commit.NOW, RowChange.of("note", RowChange.Kind.INSERT)));
        assertThat(WatchedValue.since(began, log, Read.ofRows(ROW, Values.hash(2L)))
                        .isMarked())
                .isTrue();
        assertThat(WatchedValue.since(began, log, Read.ofTable("category", Columns.ALL))
                        .isMarked())
                .isFalse();
    }

    @Test
    void aWriteFromAnOldSnapshotCountsForTheColumnsThatItWritesBack() {
        Row seven = Row.of(Map.of("kind", 7L, "views", 0L));
        long loaded = log.position();
        commit(Commit.NOW, update(1, "kind", seven, Row.of(Map.of("kind", 8L))));
        List<WatchedValue> values = LongStream.of(7, 9)
                .mapToObj(kind -> WatchedValue.in(log, where(kindIs(kind))))
                .toList();
        commit(loaded, update(1, "views", seven, seven.with("views", 1L)));
        assertThat(values).map(WatchedValue::isMarked).containsExactly(true, false);
    }

    @Test
    void aChangeIsTestedAgainstFewOfManyReadsAndNoneIsLeftBehind() {
        List<WatchedValue> values = LongStream.range(0, 10_000)
                .boxed()
                .flatMap(n -> Stream.of(
                        Read.ofRows(ROW, Values.hash(n)),
                        where(kindIs(n)),
                        where(new Condition.Between("price", n * 10.0, n * 10.0 + 9)),
                        where(new Condition.Like("name", List.of("", "TEA" + n + "X", "")))))
                .map(read -> WatchedValue.in(log, read))
                .toList();
        commit(
                Commit.NOW,
                update(5, "name", Row.UNKNOWN, Row.of(Map.of("name", "tea 1234 x", "price", 55L, "kind", 5L))));
        assertThat(values).filteredOn(WatchedValue::isMarked).hasSize(4);
        assertThat(log.tested()).isLessThan(200);
        values.forEach(log::forget);
        assertThat(log.indexed()).isZero();
    }

    private Condition randomCondition(int depth) {
        long n = random.nextInt(6);
        return switch (random.nextInt(depth < 2 ? 8 : 6)) {
            case 0 -> kindIs(n);
            case 1 -> new Condition.NoneOf("kind", new long[] {Values.hash(n)});
            case 2 ->
                new Condition.Between("price", (double) n, random.nextBoolean() ? n + 2.0 : Double.POSITIVE_INFINITY);
            case 3 -> new Condition.Between("price", Double.NEGATIVE_INFINITY, (double) n);
            case 4 -> new Condition.Like("name", List.of("", "TEA".substring(random.nextInt(4)) + n, ""));
            case 5 -> new Condition.IsNull("kind", random.nextBoolean());
            case 6 -> Condition.all(List.of(randomCondition(depth + 1), randomCondition(depth + 1)));
            default -> Condition.any(List.of(randomCondition(depth + 1), randomCondition(depth + 1)));
        };
    }

    private Row randomRow() {
        return Row.of(Map.of("name", "tea " + random.nextInt(6), "price", (long) random.nextInt(9), "kind", (long)
                        random.nextInt(6)))
                .map((column, value) -> switch (random.nextInt(10)) {
                    case 0 -> Values.NULL;
                    case 1 -> Values.UNKNOWN;
                    default -> value;
                });
    }

    @Test
    void theIndexFindsWhatTestingEveryReadFinds() {
        for (int round = 0; round < 500; round++) {
            List<WatchedValue> values = Stream.generate(() -> new Read(
                            random.nextBoolean() ? LIST : LIST.unlisted(),
                            null,
                            new long[] {Values.hash((long) random.nextInt(3))},
                            randomCondition(0)))
                    .limit(150)
                    .map(read -> WatchedValue.in(log, read))
                    .toList();
            RowChange change = new RowChange(
                    "product",
                    null,
                    RowChange.Kind.values()[random.nextInt(4)],
                    random.nextInt(4) == 0 ? RowChange.NO_KEY : Values.hash((long) random.nextInt(6)),
                    Set.of("price"),
                    randomRow(),
                    randomRow(),
                    false);
            commit(Commit.NOW, change);
            for (WatchedValue value : values) {
                assertThat(value.isMarked())
                        .as("%s by %s", value.reads()[0], change)
                        .isEqualTo(value.reads()[0].matches(change, Set.of()));
                log.forget(value);
            }
        }
    }
}
