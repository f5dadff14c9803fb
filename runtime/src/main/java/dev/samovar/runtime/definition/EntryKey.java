package dev.samovar.runtime.definition;

import dev.samovar.runtime.support.Text;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Names one entry of one definition. All entries that differ only in their variant and inputs are marked and evicted together.
 *
 * @param group the state of the bean that was called, whose entries can be evicted together
 * @param subject a warmer's root key, or a {@link CanonicalKeys key} for the arguments
 * @param variant the text of the arguments after a root's key
 * @param inputs the caller's value of each input that the definition is known to read, without the nulls at the end
 */
public record EntryKey(
        @Nullable String tenant,
        @Nullable Object group,
        Object subject,
        @Nullable String variant,
        List<@Nullable Object> inputs) {
    public static EntryKey of(@Nullable String tenant, Object subject) {
        return new EntryKey(tenant, null, subject, null, List.of());
    }

    /** The reverse of {@link #compact}. */
    public static EntryKey expand(Object compact) {
        return compact instanceof EntryKey key ? key : of(null, compact);
    }

    /** Most keys are only their subject, and then take no object of their own. */
    public Object compact() {
        return tenant == null && group == null && variant == null && inputs.isEmpty() ? subject : this;
    }

    public EntryKey with(List<@Nullable Object> values) {
        int count = values.size();
        while (count > 0 && values.get(count - 1) == null) {
            count--;
        }
        return count == 0 && inputs.isEmpty()
                ? this
                : new EntryKey(
                        tenant,
                        group,
                        subject,
                        variant,
                        count == 0 ? List.of() : new ArrayList<>(values.subList(0, count)));
    }

    /** It shows no input. */
    @Override
    public String toString() {
        return Text.forLog(
                (subject instanceof CanonicalKeys.Canonical whole ? CanonicalKeys.readable(whole.text()) : subject)
                        + (variant == null ? "" : " " + CanonicalKeys.readable(variant))
                        + (tenant == null ? "" : " of tenant " + tenant));
    }
}
