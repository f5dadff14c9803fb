package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.Body;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One invocation of a cached method, whose arguments can't be told from its key.
 *
 * @param matchesKey whether these arguments and the bean's state still give the key; either may change at any time
 */
public record Call(Body body, List<@Nullable Object> arguments, Predicate<List<@Nullable Object>> matchesKey) {}
