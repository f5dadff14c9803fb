package dev.samovar.runtime.definition;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The user's code that builds a value. */
public interface FillFunction {
    /** Gives the value, or for an asynchronous fill its {@code Uni} or {@code CompletionStage}. */
    @Nullable
    Object call(List<@Nullable Object> arguments) throws Exception;
}
