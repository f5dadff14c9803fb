package dev.samovar.runtime.fill;

import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.FillHook;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.fill.queue.FillStack;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.MethodCall;
import dev.samovar.runtime.support.Futures;
import io.smallrye.mutiny.Uni;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Calls one definition's fill on the current thread, whatever its shape, inside the user's hook. */
public final class FillInvoker {
    private final CacheSpec spec;
    private final @Nullable FillHook hook;

    public FillInvoker(CacheSpec spec, @Nullable FillHook hook) {
        this.spec = spec;
        this.hook = hook;
    }

    /** The keys' values, in their order. Only a batch fill takes several keys. */
    public List<@Nullable Object> values(List<EntryKey> keys, @Nullable MethodCall call, Consumer<FillStack> onEntry)
            throws Exception {
        Object result = invoke(keys, call, onEntry, true);
        if (spec.shape() != FillShape.BATCH) {
            return Collections.singletonList(result);
        }
        if (result == null) {
            throw spec.fault("its batch fill returned null. Return a map, and leave out the keys that have no value.");
        }
        return keys.stream()
                .<@Nullable Object>map(key -> ((Map<?, ?>) result).get(key.subject()))
                .toList();
    }

    /** Starts an asynchronous fill without waiting for it. */
    public CompletionStage<?> start(EntryKey key, @Nullable MethodCall call) {
        try {
            return stage(invoke(List.of(key), call, stack -> {}, false));
        } catch (Exception e) {
            return failedFuture(e);
        }
    }

    private @Nullable Object invoke(
            List<EntryKey> keys, @Nullable MethodCall call, Consumer<FillStack> onEntry, boolean await)
            throws Exception {
        List<@Nullable Object> arguments = call != null
                ? call.arguments()
                : spec.shape() == FillShape.BATCH
                        ? List.of(keys.stream()
                                .map(EntryKey::subject)
                                .collect(Collectors.toCollection(LinkedHashSet::new)))
                        : keys.get(0).arguments();
        FillFunction body = call != null ? call.function() : spec.function();
        FillStack stack = FillStack.enter(spec, keys);
        try {
            onEntry.accept(stack);
            Callable<@Nullable Object> fill = () -> {
                // Only the definition's own function comes back through the interceptor.
                ReentryGuard.expect(body == spec.function() ? spec : null);
                Object result = body.call(arguments);
                return await && spec.isAsync() ? Futures.await(stage(result).toCompletableFuture()) : result;
            };
            return hook == null ? fill.call() : hook.around(spec.name(), Collections.unmodifiableList(arguments), fill);
        } finally {
            ReentryGuard.expect(null);
            stack.leave();
        }
    }

    private CompletionStage<?> stage(@Nullable Object result) {
        if (result == null) {
            throw spec.fault(
                    "its fill returned null in place of a Uni or CompletionStage. Return one whose item is null.");
        }
        return result instanceof Uni<?> uni ? uni.subscribeAsCompletionStage() : (CompletionStage<?>) result;
    }
}
