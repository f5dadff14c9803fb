package dev.samovar;

import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/**
 * Wraps every fill, for tracing, logging context or retries. Provide at most one, as a bean; by default there is none.
 * It is called on many threads at once, in the fill's caller or on a worker.
 *
 * <pre>{@code
 * public Object around(String name, List<Object> arguments, Callable<Object> fill) throws Exception {
 *     heard.add(name + arguments);
 *     try {
 *         return fill.call();
 *     } catch (ConnectException once) {
 *         return fill.call();
 *     }
 * }
 * }</pre>
 */
public interface FillHook {
    /**
     * Runs the fill, any number of times, and returns the result to use.
     *
     * @param name the warmer or cached method
     * @param arguments the fill's arguments; for a batch, the one set of keys
     * @param fill gives the value. Where an asynchronous fill runs on an event loop, it gives the {@code Uni} or
     *     {@code CompletionStage} instead.
     */
    @Nullable
    Object around(String name, List<@Nullable Object> arguments, Callable<@Nullable Object> fill) throws Exception;
}
