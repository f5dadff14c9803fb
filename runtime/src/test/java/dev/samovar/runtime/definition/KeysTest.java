package dev.samovar.runtime.definition;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.runtime.support.Types;
import dev.samovar.testing.Logs;
import dev.samovar.testing.TestRegion;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.DayOfWeek;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class KeysTest {
    record Point(int x, Object y) {}

    record Other(int x, Object y) {}

    private final CacheSpec spec = TestRegion.warmer("category", String.class);
    private final CanonicalKeys keys = new KeyFactory(spec, value -> null, new RecentTexts(), bean -> null).canonical();

    @Test
    void aKeyIsShownAsPeopleWouldWriteIt() {
        List<Object> arguments = Arrays.asList("a.b(Long9-", null, 20L, new Point(-1, Set.of()));
        assertThat(EntryKey.of(null, keys.of(arguments))).hasToString("(a.b(Long9-, null, 20, Point(-1, Set()))");
        assertThat(EntryKey.of(null, keys.of("x".repeat(200)))).hasToString(keys.text("x".repeat(200)));
    }

    @Test
    void differentValuesHaveDifferentKeys() {
        List<Object> values = Arrays.asList(
                null,
                "",
                "_",
                "null",
                1,
                1L,
                "1",
                1.0,
                0.0,
                -0.0,
                List.of(),
                Set.of(),
                Map.of(),
                Optional.empty(),
                new int[0],
                new long[0],
                List.of("a", "b"),
                List.of("b", "a"),
                List.of("a.b"),
                List.of("ab", ""),
                List.of(List.of("a"), "b"),
                List.of("a", List.of("b")),
                Set.of("a", "b"),
                Map.of("a", "b"),
                Map.of("b", "a"),
                new Point(1, null),
                new Other(1, null),
                DayOfWeek.MONDAY,
                "MONDAY",
                new BigDecimal("1.0"),
                new BigDecimal("1.00"),
                new byte[] {1},
                "\uD800".repeat(200),
                "\uD801".repeat(200),
                "x".repeat(9000),
                "x".repeat(9001));
        assertThat(values).map(keys::text).doesNotHaveDuplicates().allMatch(text -> text.length() <= 128);
    }

    @Test
    void equalValuesHaveOneKey() {
        assertThat(keys.of(new HashSet<>(List.of(10, 2)))).isEqualTo(keys.of(new TreeSet<>(List.of(2, 10))));
        assertThat(keys.of(new Point(1, new int[] {2}))).isEqualTo(keys.of(new Point(1, new int[] {2})));
        assertThat(keys.of(new TreeMap<>(Map.of("a", 1, "b", 2)))).isEqualTo(keys.of(Map.of("a", 1, "b", 2)));
    }

    @Test
    void anOrderOfItsOwnMakesAnotherKeyThatIsClearedWithTheFirst() {
        Map.<Object, Object>of(
                        new LinkedHashSet<>(List.of(2, 1)),
                        new TreeSet<>(List.of(1, 2)),
                        new TreeMap<>(Map.of("a", 1, "b", 2)).descendingMap(),
                        Map.of("a", 1, "b", 2))
                .forEach((ordered, equal) -> {
                    assertThat(keys.of(ordered)).isNotEqualTo(keys.of(equal));
                    assertThat(CanonicalKeys.withoutOrder(keys.text(ordered))).isEqualTo(keys.text(equal));
                });
    }

    @Test
    void aSuspiciouslyLongKeyIsLoggedOnce() {
        try (Logs logs = new Logs()) {
            keys.of("x".repeat(10_000));
            keys.of("y".repeat(10_000));
            assertThat(logs.warnings()).singleElement().asString().contains("@KeyIgnore");
        }
    }

    @Test
    void aCycleOrAValueWithoutIdentityGetsAClearError() {
        List<Object> cycle = new ArrayList<>();
        cycle.add(new Point(1, cycle));
        assertThatThrownBy(() -> keys.of(cycle))
                .isInstanceOf(NoKeyException.class)
                .hasMessageContaining("cyclic");
        assertThatThrownBy(() -> keys.of(List.of((Runnable) () -> {}))).hasMessageContaining("no value identity");
    }

    @Test
    void aRootKeyIsConvertedOnlyIfNothingIsLost() {
        assertThat(List.of(7, "7", 7L, (short) 7, 7.0, BigInteger.valueOf(7)))
                .map(key -> RootKeyConverter.of(spec, key))
                .containsOnly(7L);
        for (Object wrong : List.of(7.5, "seven", "", "1e999999999", BigInteger.TEN.pow(30), new UUID(1, 1))) {
            assertThatThrownBy(() -> RootKeyConverter.of(spec, wrong))
                    .hasMessageContainingAll("category", wrong.getClass().getName(), "java.lang.Long");
        }
        assertThatThrownBy(() -> RootKeyConverter.of(spec, "a\nb")).hasMessageNotContaining("\n");
    }

    static final class Bag {
        transient List<String> items = List.of();

        @Override
        public boolean equals(Object other) {
            return other instanceof Bag bag && bag.items.equals(items);
        }

        @Override
        public int hashCode() {
            return items.hashCode();
        }
    }

    @Test
    void transientStateIsPartOfTheKey() {
        Bag full = new Bag();
        full.items = List.of("tea");
        assertThat(keys.of(new Bag())).isEqualTo(keys.of(new Bag())).isNotEqualTo(keys.of(full));
        assertThat(Types.transientField(Hashed.class)).isEmpty();
    }

    static class Hashed {
        transient int memoizedHashCode;
    }

    @Test
    void aRememberedTextIsThatOfTheArgumentsAsTheyAreNow() {
        record Filter(Object id, Set<String> tags) {}
        CanonicalKeys remembering = keys;
        Set<String> tags = new HashSet<>(Set.of("Aa"));
        Filter changing = new Filter(1L, tags);
        String before = remembering.text(changing);
        tags.clear();
        tags.add("BB");
        // These have equal hash codes, in pairs at least.
        List<Object> all = List.of(
                changing,
                new Filter(1L, Set.of("Aa")),
                new Filter(1, Set.of("Aa")),
                List.of(1L, Set.of("Aa")),
                List.of(1L, List.of("Aa")));
        assertThat(all)
                .allSatisfy(each ->
                        assertThat(remembering.text(each)).isEqualTo(new CanonicalKeys(value -> null).text(each)));
        assertThat(all.stream().map(remembering::text)).doesNotHaveDuplicates().containsOnlyOnce(before);
    }
}
