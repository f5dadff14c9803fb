package dev.samovar.runtime.key;

import dev.samovar.runtime.definition.FillFunction;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One invocation of a cached method, whose arguments can't be told from its key.
 *
 * @param matchesKey whether these arguments and the bean's state still give the key; either may change at any time
 */
public record MethodCall(
        FillFunction function, List<@Nullable Object> arguments, Predicate<List<@Nullable Object>> matchesKey) {}
