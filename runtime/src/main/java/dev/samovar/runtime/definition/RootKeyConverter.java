package dev.samovar.runtime.definition;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.support.Text;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Brings keys to one exact type and form, so that {@code 7}, {@code "7"} and {@code 7L} name one entry. */
public final class RootKeyConverter {
    private RootKeyConverter() {}

    /** A warmer's key. */
    public static Object of(CacheSpec spec, @Nullable Object key) {
        if (key == null) {
            throw spec.fault("the key is null. Pass the "
                    + (requireNonNull(spec.root()).lookupKey().isEmpty()
                            ? "id"
                            : requireNonNull(spec.root()).lookupKey())
                    + " of a root.");
        }
        Object converted = convert(key, spec.keyType());
        if (converted == null) {
            throw spec.fault("the key \"" + Text.forLog(key) + "\" is a "
                    + key.getClass().getName() + ", which can't be converted to "
                    + spec.keyType().getName() + ". Pass a key of that type.");
        }
        return converted;
    }

    /** Null if the value has no exact counterpart in the type. */
    public static @Nullable Object convert(Object value, Class<?> type) {
        if (type.isInstance(value)) {
            return value instanceof BigDecimal decimal ? plain(decimal) : value;
        }
        try {
            if (Number.class.isAssignableFrom(type) && (value instanceof Number || value instanceof String)) {
                return number(value.toString(), type);
            }
            return value instanceof String text ? parse(text, type) : null;
        } catch (IllegalArgumentException | ArithmeticException | DateTimeException e) {
            return null;
        }
    }

    private static @Nullable Object number(String text, Class<?> type) {
        // Text from a URL could otherwise ask for a number of a billion digits.
        if (text.length() > 100) {
            return null;
        }
        BigDecimal number = new BigDecimal(text);
        if (Math.abs(number.scale()) > 100) {
            return null;
        }
        return switch (type.getSimpleName()) {
            case "Long" -> (Object) number.longValueExact();
            case "Integer" -> (Object) number.intValueExact();
            case "Short" -> (Object) number.shortValueExact();
            case "Byte" -> (Object) number.byteValueExact();
            case "BigInteger" -> number.toBigIntegerExact();
            case "BigDecimal" -> plain(number);
            default -> null;
        };
    }

    /** The database compares decimals by value, whatever their scale. */
    private static BigDecimal plain(BigDecimal decimal) {
        return decimal.stripTrailingZeros();
    }

    private static @Nullable Object parse(String text, Class<?> type) {
        if (type.isEnum()) {
            return Arrays.stream(type.getEnumConstants())
                    .filter(constant -> ((Enum<?>) constant).name().equals(text))
                    .findAny()
                    .orElse(null);
        }
        if (type == UUID.class) {
            return UUID.fromString(text);
        }
        return type == LocalDate.class ? LocalDate.parse(text) : null;
    }
}
