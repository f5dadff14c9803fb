package dev.samovar.runtime.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.fasterxml.jackson.annotation.JsonIgnore;
import dev.samovar.runtime.store.codec.ValueCodec;
import dev.samovar.spi.Codec;
import jakarta.enterprise.util.TypeLiteral;
import jakarta.inject.Singleton;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.sql.Timestamp;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Currency;
import java.util.Date;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Random;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

@SuppressWarnings({"serial", "JavaUtilDate"})
class ValueCodecTest {
    sealed interface Result<T> permits Found, Missing {}

    record Found<T>(T value) implements Result<T> {}

    record Missing<T>(Reason reason) implements Result<T> {}

    enum Reason {
        GONE {
            @Override
            public String toString() {
                return "gone";
            }
        }
    }

    record Tree(@JsonIgnore String secret, List<Tree> children) {}

    static class Base {
        long id;
    }

    static class Bean extends Base {
        final String name;
        int[] sizes = {};

        Bean(String name) {
            this.name = name;
        }
    }

    record Loose(Map<String, Object> anything) {}

    record Endless<T>(Endless<List<T>> next) {}

    private static <T> Arguments of(TypeLiteral<T> type, T value) {
        return Arguments.of(type.getType(), value);
    }

    static Stream<Arguments> values() {
        Stream<Object> plain = Stream.of(
                "",
                "é\uD83D\uDE00",
                "lone \uD800",
                'c',
                true,
                (byte) -1,
                (short) 2,
                Integer.MIN_VALUE,
                Long.MAX_VALUE,
                Float.NaN,
                -0.0,
                new BigDecimal("1.500"),
                BigInteger.TEN,
                new UUID(1, 2),
                URI.create("a:b"),
                Currency.getInstance("EUR"),
                Locale.CANADA_FRENCH,
                new Locale("not a tag"),
                Instant.MAX,
                Duration.ofNanos(-1),
                Period.ofDays(3),
                LocalDate.MIN,
                LocalTime.NOON,
                LocalDateTime.MAX,
                OffsetDateTime.MIN,
                OffsetTime.MAX,
                ZonedDateTime.of(2026, 10, 25, 2, 30, 0, 0, ZoneId.of("Europe/Paris"))
                        .withLaterOffsetAtOverlap(),
                Year.of(-1),
                YearMonth.of(2026, 1),
                MonthDay.of(2, 29),
                ZoneOffset.UTC,
                OptionalInt.empty(),
                OptionalLong.of(3),
                new Tree("kept", List.of(new Tree(null, null))));
        return Stream.concat(
                plain.map(value -> Arguments.of(value.getClass(), value)),
                Stream.of(
                        Arguments.of(String.class, null),
                        Arguments.of(Date.class, Timestamp.from(Instant.ofEpochSecond(1, 2))),
                        Arguments.of(byte[].class, new byte[] {1}),
                        Arguments.of(String[][].class, new String[][] {{"a", null}, null}),
                        of(new TypeLiteral<Optional<Optional<Long>>>() {}, Optional.of(Optional.empty())),
                        of(new TypeLiteral<Collection<Long>>() {}, Set.of(1L)),
                        of(new TypeLiteral<SortedSet<String>>() {}, new TreeSet<>(Set.of("b", "a"))),
                        of(
                                new TypeLiteral<Map<Tree, List<? extends Long>>>() {},
                                Map.of(new Tree("key", null), Arrays.asList(1L, null))),
                        of(
                                new TypeLiteral<List<Result<Set<Long>>>>() {},
                                List.of(new Found<>(Set.of(1L)), new Missing<>(Reason.GONE)))));
    }

    @ParameterizedTest
    @MethodSource("values")
    void comesBackEqual(Type type, Object value) {
        ValueCodec codec = new ValueCodec(type, List.of());
        assertThat(codec.decode(codec.encode(value))).isEqualTo(value);
    }

    @Test
    void aBeanComesBackWithItsFinalAndInheritedFields() {
        Bean bean = new Bean("tea");
        bean.id = 7;
        bean.sizes = new int[] {1, 2};
        ValueCodec codec = new ValueCodec(Bean.class, List.of());
        assertThat(codec.decode(codec.encode(bean))).usingRecursiveComparison().isEqualTo(bean);
    }

    @Test
    void aTypeThatCannotMakeTheTripIsRefusedByItsPath() {
        assertThatThrownBy(() -> new ValueCodec(Loose.class, List.of()))
                .hasMessageContaining("java.lang.Object at Loose.anything");
        assertThatThrownBy(() -> new ValueCodec(Thread.class, List.of())).hasMessageContaining("no known encoding");
        assertThatThrownBy(() -> new ValueCodec(new TypeLiteral<Endless<String>>() {}.getType(), List.of()))
                .hasMessageContaining("without end");
    }

    @Test
    void aValueThatWouldComeBackDifferentIsRefused() {
        assertThatThrownBy(() -> new ValueCodec(Base.class, List.of()).encode(new Bean("tea")))
                .hasMessageContaining("seal the declared class");
        Tree cycle = new Tree("", new ArrayList<>());
        cycle.children().add(cycle);
        assertThatThrownBy(() -> new ValueCodec(Tree.class, List.of()).encode(cycle))
                .hasMessageContaining("cyclic");
    }

    @Test
    void aUsersCodecTakesOverItsClassAtAnyDepth() {
        ValueCodec codec = new ValueCodec(new TypeLiteral<List<Pattern>>() {}.getType(), List.of(new PatternCodec()));
        assertThat(codec.decode(codec.encode(List.of(Pattern.compile("te+a"))))).hasToString("[te+a]");
    }

    @Singleton
    public static class PatternCodec implements Codec<Pattern> {
        @Override
        public Class<Pattern> type() {
            return Pattern.class;
        }

        @Override
        public byte[] encode(Pattern value) {
            return value.pattern().getBytes(UTF_8);
        }

        @Override
        public Pattern decode(byte[] bytes) {
            return Pattern.compile(new String(bytes, UTF_8));
        }
    }

    @Test
    void theShapeNamesEveryFieldAndItsType() {
        assertThat(new ValueCodec(Tree.class, List.of()).shape())
                .contains("secret:java.lang.String;", "children:java.util.List<");
    }

    @Test
    void noiseEndsInAnExceptionAndNeverInAnError() {
        ValueCodec codec = new ValueCodec(new TypeLiteral<List<Result<Tree>>>() {}.getType(), List.of());
        Random random = new Random(7);
        for (int i = 0; i < 5000; i++) {
            byte[] noise = new byte[random.nextInt(40)];
            IntStream.range(0, noise.length)
                    .forEach(at -> noise[at] = (byte) (random.nextBoolean() ? random.nextInt(3) : random.nextInt()));
            Throwable thrown = catchThrowable(() -> codec.decode(noise));
            assertThat(thrown == null || thrown instanceof IllegalArgumentException)
                    .isTrue();
        }
    }

    record Quoted(String text) {
        Quoted {
            text = '"' + text + '"';
        }
    }

    static class Plan {
        static final Plan FREE = new Plan();

        int seats;
    }

    static class Hiding {
        transient List<String> items;
    }

    @Test
    void stateThatNoFieldHoldsIsNotLostSilently() {
        ValueCodec maps = new ValueCodec(new TypeLiteral<Map<String, Long>>() {}.getType(), List.of());
        assertThatThrownBy(() -> maps.encode(new TreeMap<>(String.CASE_INSENSITIVE_ORDER)))
                .hasMessageContaining("comparator");
        assertThatThrownBy(() -> maps.encode(Collections.unmodifiableMap(new TreeMap<>(String.CASE_INSENSITIVE_ORDER))))
                .hasMessageContaining("comparator");
        assertThatThrownBy(() -> new ValueCodec(Plan.class, List.of()).encode(Plan.FREE))
                .hasMessageContaining("constant");
        assertThat(maps.decode(maps.encode(new TreeMap<>(Map.of("a", 1L, "b", 2L)).descendingMap())))
                .hasToString("{b=2, a=1}");
        assertThatThrownBy(() -> new ValueCodec(Hiding.class, List.of())).hasMessageContaining("transient field items");
        ValueCodec quotes = new ValueCodec(Quoted.class, List.of());
        assertThatThrownBy(() -> quotes.decode(quotes.encode(new Quoted("tea"))))
                .hasMessageContaining("Quoted changes text");
    }

    record Copied(List<byte[]> parts) {
        Copied {
            parts = parts.stream().map(byte[]::clone).toList();
        }
    }

    @Test
    void aRecordMayCopyWhatItIsGiven() {
        Copied value = new Copied(List.of(new byte[] {1}));
        ValueCodec codec = new ValueCodec(Copied.class, List.of());

        assertThat(codec.decode(codec.encode(value))).usingRecursiveComparison().isEqualTo(value);
    }
}
