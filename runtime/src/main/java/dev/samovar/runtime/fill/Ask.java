package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.FillFunction;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a caller asks of a definition.
 *
 * @param bean the one that was called, or null for a read through a handle
 * @param body runs the method on the caller's thread
 * @param forWatch whether the read must be observed even while nothing may be cached, and must not take a stale value
 * @param uncached whether the caller brings something that no key can hold
 */
public record Ask(
        @Nullable Object bean,
        List<@Nullable Object> arguments,
        FillFunction body,
        boolean forWatch,
        boolean uncached) {
    public Ask(@Nullable Object bean, List<@Nullable Object> arguments, FillFunction body) {
        this(bean, arguments, body, false, false);
    }
}
