package dev.samovar.runtime.fill;

import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.FillHook;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.support.Futures;
import io.smallrye.mutiny.Uni;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Calls one definition's fill on the current thread, whatever its shape, inside the user's hook. */
final class FillInvoker {
    private final CacheSpec spec;
    private final @Nullable FillHook hook;

    FillInvoker(CacheSpec spec, @Nullable FillHook hook) {
        this.spec = spec;
        this.hook = hook;
    }

    /** The value for each list of arguments. Only a batch fill takes several. */
    List<@Nullable Object> values(List<List<@Nullable Object>> calls, FillFunction body) throws Exception {
        if (spec.shape() != FillShape.BATCH) {
            return Collections.singletonList(invoke(calls.get(0), body, true));
        }
        Object result = invoke(
                List.of(calls.stream()
                        .map(arguments -> arguments.get(0))
                        .collect(Collectors.toCollection(LinkedHashSet::new))),
                body,
                true);
        if (result == null) {
            throw spec.fault("its batch fill returned null. Return a map, and leave out the keys that have no value.");
        }
        return calls.stream()
                .<@Nullable Object>map(arguments -> ((Map<?, ?>) result).get(arguments.get(0)))
                .toList();
    }

    /** Starts an asynchronous fill. Cancelling the result cancels its {@code Uni}. */
    CompletableFuture<?> start(List<@Nullable Object> arguments, FillFunction body) {
        try {
            return future(invoke(arguments, body, false));
        } catch (Exception | Error e) {
            return failedFuture(e);
        }
    }

    private @Nullable Object invoke(List<@Nullable Object> arguments, FillFunction body, boolean await)
            throws Exception {
        Callable<@Nullable Object> fill = () -> {
            // Only the definition's own function comes back through the interceptor.
            ReentryGuard.expect(body == spec.function() ? spec : null);
            try {
                Object result = body.call(arguments);
                return await && spec.isAsync() ? Futures.await(future(result)) : result;
            } finally {
                ReentryGuard.expect(null);
            }
        };
        return hook == null ? fill.call() : hook.around(spec.name(), Collections.unmodifiableList(arguments), fill);
    }

    private CompletableFuture<?> future(@Nullable Object result) {
        if (result == null) {
            throw spec.fault(
                    "its fill returned null in place of a Uni or CompletionStage. Return one whose item is null.");
        }
        // A future of Mutiny's own would bring the fill's request scope back after each of its callbacks.
        CompletableFuture<@Nullable Object> plain = new CompletableFuture<>();
        if (result instanceof Uni<?> uni) {
            Futures.always(plain, uni.subscribe().with(plain::complete, plain::completeExceptionally)::cancel);
        } else {
            Futures.pipe((CompletionStage<?>) result, plain);
        }
        return plain;
    }
}
