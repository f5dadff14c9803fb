package dev.samovar.runtime.serve;

import dev.samovar.Evicts;
import io.smallrye.mutiny.Multi;
import io.smallrye.mutiny.Uni;
import jakarta.annotation.Priority;
import jakarta.interceptor.AroundInvoke;
import jakarta.interceptor.Interceptor;
import jakarta.interceptor.InvocationContext;
import java.util.List;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Evicts when a method succeeds. It runs inside the method's transaction, so that the commit that counts is that one's. */
@EvictsBinding
@Interceptor
@Priority(Interceptor.Priority.PLATFORM_BEFORE + 250)
public class EvictInterceptor {
    private final CacheRegistry registry;

    EvictInterceptor(CacheRegistry.Source engine) {
        this.registry = engine.registry();
    }

    @AroundInvoke
    @Nullable
    Object evict(InvocationContext call) throws Exception {
        Evicts evicts = call.getMethod().getAnnotation(Evicts.class);
        if (evicts == null) {
            return call.proceed();
        }
        List<String> names = List.of(evicts.value());
        // The transaction may end on another thread, or commit although the method throws.
        boolean inTransaction = registry.evictAtCommit(names);
        long commits = registry.commits();
        Runnable afterFailure = () -> {
            if (!inTransaction && registry.commits() != commits) {
                registry.evict(names);
            }
        };
        Object result;
        try {
            result = call.proceed();
        } catch (Exception | Error e) {
            afterFailure.run();
            throw e;
        }
        if (result instanceof Uni<?> uni) {
            return uni.invoke(() -> registry.evict(names))
                    .onFailure()
                    .invoke(afterFailure)
                    .onCancellation()
                    .invoke(afterFailure);
        }
        if (result instanceof Multi<?> multi) {
            return multi.onCompletion()
                    .invoke(() -> registry.evict(names))
                    .onFailure()
                    .invoke(afterFailure)
                    .onCancellation()
                    .invoke(afterFailure);
        }
        if (result instanceof CompletionStage<?> stage) {
            return stage.whenComplete((value, failure) -> {
                if (failure == null) {
                    registry.evict(names);
                } else {
                    afterFailure.run();
                }
            });
        }
        if (!inTransaction) {
            registry.evict(names);
        }
        return result;
    }
}
