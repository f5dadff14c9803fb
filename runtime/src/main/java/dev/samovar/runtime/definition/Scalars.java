package dev.samovar.runtime.definition;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.support.Types;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.sql.Time;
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
import java.time.ZonedDateTime;
import java.util.Currency;
import java.util.Date;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The JDK's value classes that have an exact text form, which keys and stored values both use. */
public final class Scalars {
    private static final Map<Class<?>, Function<String, Object>> PARSERS = Map.ofEntries(
            scalar(String.class, text -> text),
            scalar(Boolean.class, Boolean::valueOf),
            scalar(Character.class, text -> text.charAt(0)),
            scalar(Byte.class, Byte::valueOf),
            scalar(Short.class, Short::valueOf),
            scalar(Integer.class, Integer::valueOf),
            scalar(Long.class, Long::valueOf),
            scalar(Float.class, text -> Float.intBitsToFloat(Integer.parseInt(text))),
            scalar(Double.class, text -> Double.longBitsToDouble(Long.parseLong(text))),
            scalar(BigInteger.class, BigInteger::new),
            scalar(BigDecimal.class, BigDecimal::new),
            scalar(UUID.class, UUID::fromString),
            scalar(URI.class, URI::create),
            scalar(Currency.class, Currency::getInstance),
            scalar(Locale.class, Scalars::locale),
            scalar(Instant.class, Instant::parse),
            scalar(Duration.class, Duration::parse),
            scalar(Period.class, Period::parse),
            scalar(LocalDate.class, LocalDate::parse),
            scalar(LocalTime.class, LocalTime::parse),
            scalar(LocalDateTime.class, LocalDateTime::parse),
            scalar(OffsetTime.class, OffsetTime::parse),
            scalar(OffsetDateTime.class, OffsetDateTime::parse),
            scalar(ZonedDateTime.class, ZonedDateTime::parse),
            scalar(Year.class, text -> Year.of(Integer.parseInt(text))),
            scalar(YearMonth.class, YearMonth::parse),
            scalar(MonthDay.class, MonthDay::parse),
            scalar(ZoneId.class, ZoneId::of),
            scalar(Date.class, Scalars::date),
            scalar(
                    OptionalInt.class,
                    text -> text.isEmpty() ? OptionalInt.empty() : OptionalInt.of(Integer.parseInt(text))),
            scalar(
                    OptionalLong.class,
                    text -> text.isEmpty() ? OptionalLong.empty() : OptionalLong.of(Long.parseLong(text))));

    private Scalars() {}

    private static <T> Map.Entry<Class<?>, Function<String, Object>> scalar(Class<T> type, Function<String, T> parser) {
        return Map.entry(type, parser::apply);
    }

    /** The class under which values of this class are written, or null if it is no scalar. */
    public static @Nullable Class<?> family(Class<?> type) {
        if (PARSERS.containsKey(type)) {
            return type;
        }
        if (type.isPrimitive()) {
            return family(Types.boxed(type));
        }
        if (ZoneId.class.isAssignableFrom(type)) {
            return ZoneId.class;
        }
        return Date.class.isAssignableFrom(type) && Types.isJdk(type) ? Date.class : null;
    }

    public static Function<String, Object> parser(Class<?> family) {
        return requireNonNull(PARSERS.get(family));
    }

    @SuppressWarnings("JavaUtilDate")
    public static String format(Object value) {
        // Decimal forms of floating-point numbers differ between JDKs, and their bits don't.
        if (value instanceof Double number) {
            return Long.toString(Double.doubleToLongBits(number));
        }
        if (value instanceof Float number) {
            return Integer.toString(Float.floatToIntBits(number));
        }
        if (value instanceof Locale locale) {
            boolean tagged = Locale.forLanguageTag(locale.toLanguageTag()).equals(locale);
            return tagged
                    ? locale.toLanguageTag()
                    : "\n" + locale.getLanguage() + "\n" + locale.getCountry() + "\n" + locale.getVariant();
        }
        if (value instanceof Timestamp timestamp) {
            return "T" + timestamp.toInstant();
        }
        if (value instanceof Date date) {
            return (date instanceof java.sql.Date ? "D" : date instanceof Time ? "H" : "U") + date.getTime();
        }
        if (value instanceof OptionalInt number) {
            return number.isPresent() ? Integer.toString(number.getAsInt()) : "";
        }
        if (value instanceof OptionalLong number) {
            return number.isPresent() ? Long.toString(number.getAsLong()) : "";
        }
        return value.toString();
    }

    private static Locale locale(String text) {
        String[] parts = text.split("\n", 4);
        return parts.length == 4 ? new Locale(parts[1], parts[2], parts[3]) : Locale.forLanguageTag(text);
    }

    @SuppressWarnings("JavaUtilDate")
    private static Date date(String text) {
        String rest = text.substring(1);
        return switch (text.charAt(0)) {
            case 'T' -> Timestamp.from(Instant.parse(rest));
            case 'D' -> new java.sql.Date(Long.parseLong(rest));
            case 'H' -> new Time(Long.parseLong(rest));
            default -> new Date(Long.parseLong(rest));
        };
    }
}
