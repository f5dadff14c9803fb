package dev.samovar.runtime.key;

import dev.samovar.runtime.support.Text;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One entry of one definition. All entries that differ only in their variant share one slot, and its marks.
 *
 * @param group the state that a cached method's bean declares, whose entries can be evicted together
 * @param subject a warmer's root key, or a {@link CanonicalKeys key} for a cached method's arguments
 */
public record EntryKey(
        @Nullable String tenant,
        @Nullable Object group,
        Object subject,
        @Nullable Variant variant) {
    public static EntryKey root(@Nullable String tenant, Object key) {
        return new EntryKey(tenant, null, key, null);
    }

    public EntryKey with(@Nullable Variant other) {
        return new EntryKey(tenant, group, subject, other);
    }

    /** A warmer's arguments. */
    public List<@Nullable Object> arguments() {
        List<@Nullable Object> arguments = new ArrayList<>();
        arguments.add(subject);
        if (variant != null) {
            arguments.addAll(variant.arguments());
        }
        return arguments;
    }

    /** Safe to log. */
    @Override
    public String toString() {
        return Text.forLog(subject
                + (variant == null ? "" : " " + variant.arguments())
                + (tenant == null ? "" : " of tenant " + tenant));
    }
}
