package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.Values;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Timestamp;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.HexFormat;
import java.util.Locale;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One column, and how JDBC's values for it become {@link Values}.
 *
 * @param size the most characters, bytes or digits, or 0 for no limit. For {@link Type#INTEGER} it is the largest value.
 * @param scale the digits that are kept after the point, or -1 for all
 * @param computed whether the database sets it on every update
 * @param counter whether the database fills it in place of a zero
 */
public record Column(
        String name,
        Type type,
        long size,
        int scale,
        boolean nullable,
        boolean signed,
        boolean computed,
        boolean counter) {
    private static final int MAX_TEXT = 10_000;
    private static final double FLOAT_ERROR = 1e-6;
    private static final double MILLIS_PER_DAY = 86_400_000;

    /** In days. A driver may convert a time between any two zones. */
    private static final double ZONE_ERROR = 0.6;

    private static final Pattern NUMBER = Pattern.compile("-?\\d{1,40}(\\.\\d{0,40})?");
    private static final Pattern TIME =
            Pattern.compile("(\\d{4}-\\d\\d-\\d\\d)(?:[ T](\\d\\d:\\d\\d:\\d\\d)[\\d.:+Z-]*)?");

    public enum Type {
        INTEGER,
        DECIMAL,
        FLOAT,
        /** Its collation tells apart at least what {@link Values#loose} does. */
        TEXT,
        /** The same, but only among ASCII texts. */
        ASCII_TEXT,
        UUID,
        BYTES,
        DATE,
        TIMESTAMP,
        /** Only null is told from other values. */
        OTHER
    }

    boolean isText() {
        return type == Type.TEXT || type == Type.ASCII_TEXT;
    }

    boolean isOrdered() {
        return type == Type.INTEGER
                || type == Type.DECIMAL
                || type == Type.FLOAT
                || type == Type.DATE
                || type == Type.TIMESTAMP;
    }

    /** A value that the column holds, or is compared with. */
    public Object value(@Nullable Object given) {
        if (given == null) {
            return Values.NULL;
        }
        Object value = switch (type) {
            case INTEGER, DECIMAL, FLOAT -> number(given);
            case TEXT, ASCII_TEXT ->
                given instanceof String text && text.length() <= MAX_TEXT && (type == Type.TEXT || Values.isAscii(text))
                        ? text
                        : null;
            case UUID ->
                given instanceof UUID || (given instanceof String text && text.length() == 36)
                        ? given.toString().toLowerCase(Locale.ROOT)
                        : null;
            case BYTES ->
                given instanceof byte[] bytes && bytes.length == size
                        ? HexFormat.of().formatHex(bytes)
                        : null;
            case DATE, TIMESTAMP -> time(given);
            case OTHER -> null;
        };
        return value == null ? Values.UNKNOWN : value;
    }

    /** What the column holds after this value was written, since the database may round, cut or replace it. */
    public Object written(@Nullable Object given) {
        Object value = value(given);
        if (value == Values.NULL) {
            return nullable && !counter ? value : Values.UNKNOWN;
        }
        if (value instanceof String text) {
            return isText() && size > 0 && text.length() > size ? Values.UNKNOWN : value;
        }
        if (type == Type.INTEGER) {
            return value instanceof Long number
                            && number <= size
                            && number >= (signed ? -size : 0)
                            && !(counter && number == 0)
                    ? value
                    : Values.UNKNOWN;
        }
        if (!(value instanceof Values.Range range) || type == Type.TIMESTAMP || (type != Type.DATE && scale < 0)) {
            return value;
        }
        if (type != Type.DATE
                && (Math.max(-range.low(), range.high()) >= Math.pow(10, (double) size - scale)
                        || (!signed && range.low() < 0))) {
            return Values.UNKNOWN;
        }
        boolean fits = given instanceof BigDecimal decimal ? decimal.scale() <= scale : range.low() == range.high();
        double step = type == Type.DATE ? 1 : fits ? 0 : Math.pow(10, -scale);
        return new Values.Range(range.low() - step, range.high() + step);
    }

    private @Nullable Object number(Object given) {
        if (given instanceof Long || given instanceof Integer || given instanceof Short || given instanceof Byte) {
            Long whole = given instanceof Long same ? same : Long.valueOf(((Number) given).longValue());
            return type == Type.INTEGER
                    ? whole
                    : type == Type.DECIMAL ? Values.range(whole) : around((double) whole, FLOAT_ERROR);
        }
        if (given instanceof Boolean flag) {
            return number(flag ? 1L : 0L);
        }
        if (given instanceof Double || given instanceof Float) {
            return around(((Number) given).doubleValue(), FLOAT_ERROR);
        }
        if (given instanceof BigDecimal decimal) {
            boolean whole = decimal.precision() - decimal.scale() <= 18
                    && Math.abs(decimal.scale()) < 100
                    && decimal.stripTrailingZeros().scale() <= 0;
            return whole
                    ? number(decimal.longValue())
                    : around(decimal.doubleValue(), type == Type.FLOAT ? FLOAT_ERROR : 1e-15);
        }
        // MySQL compares a number with a text as two doubles, so a long text may equal several numbers.
        return given instanceof BigInteger
                        || (given instanceof String text
                                && text.length() <= 15
                                && NUMBER.matcher(text).matches())
                ? number(new BigDecimal(given.toString()))
                : null;
    }

    private static Values.@Nullable Range around(double value, double error) {
        double margin = Math.abs(value) * error + Float.MIN_NORMAL;
        return Math.abs(value) < Float.MAX_VALUE ? new Values.Range(value - margin, value + margin) : null;
    }

    /** Times count in days since 1970. Old calendars differ by more than a zone does. */
    @SuppressWarnings("JavaUtilDate")
    private @Nullable Object time(Object given) {
        if (given instanceof java.sql.Date date) {
            return time(date.toLocalDate());
        }
        if (given instanceof LocalDate date) {
            return type == Type.DATE && date.getYear() > 1600 ? (Object) date.toEpochDay() : time(date.atStartOfDay());
        }
        if (given instanceof String text) {
            return parsedTime(text);
        }
        Instant instant = instantOf(given);
        double days = instant == null ? Double.NaN : instant.getEpochSecond() * 1000.0 / MILLIS_PER_DAY;
        double error = type == Type.DATE ? 1 + ZONE_ERROR : ZONE_ERROR;
        return Math.abs(days) < 130_000 ? new Values.Range(days - error, days + error) : null;
    }

    private @Nullable Object parsedTime(String text) {
        Matcher parts = TIME.matcher(text);
        try {
            return !parts.matches()
                    ? null
                    : time(
                            parts.group(2) == null
                                    ? LocalDate.parse(parts.group(1))
                                    : LocalDateTime.parse(parts.group(1) + "T" + parts.group(2)));
        } catch (DateTimeException noSuchDay) {
            return null;
        }
    }

    private static @Nullable Instant instantOf(Object given) {
        if (given instanceof LocalDateTime local) {
            return local.toInstant(ZoneOffset.UTC);
        }
        if (given instanceof OffsetDateTime offset) {
            return offset.toInstant();
        }
        if (given instanceof Timestamp stamp) {
            return Instant.ofEpochMilli(stamp.getTime());
        }
        return given instanceof Instant same ? same : null;
    }
}
