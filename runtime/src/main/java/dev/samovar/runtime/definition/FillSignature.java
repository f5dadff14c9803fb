package dev.samovar.runtime.definition;

import java.lang.reflect.Type;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The user's fill, and its types.
 *
 * @param parameters for a warmer the key's type, even in a batch, and then the variant's types
 * @param valueType the type of one value, without any {@code Uni} or batch map around it
 * @param function null if a builder was given no fill, which validation reports
 */
public record FillSignature(
        List<Type> parameters,
        Type valueType,
        FillShape shape,
        @Nullable FillFunction function) {}
