package dev.samovar.runtime.definition;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The arguments that a warmer's fill takes after the key. Two are equal if their canonical texts are. */
public record Variant(String text, List<@Nullable Object> arguments) {
    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Variant variant && text.equals(variant.text);
    }

    @Override
    public int hashCode() {
        return text.hashCode();
    }
}
