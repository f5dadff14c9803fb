package dev.samovar.runtime.key;

import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The arguments that a warmer's fill takes after the key. Two are equal if their canonical texts are.
 *
 * @param intact whether the arguments still have that text; a caller may change its own objects at any time
 */
public record Variant(String text, List<@Nullable Object> arguments, BooleanSupplier intact) {
    /** For arguments that no caller holds. */
    public Variant(String text, List<@Nullable Object> arguments) {
        this(text, arguments, () -> true);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Variant variant && text.equals(variant.text);
    }

    @Override
    public int hashCode() {
        return text.hashCode();
    }
}
