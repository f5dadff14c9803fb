package dev.samovar.runtime.fill;

import dev.samovar.runtime.capture.CallerThread;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.ThreadHooks;
import dev.samovar.runtime.support.Tracing;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InjectableContext;
import io.quarkus.arc.ManagedContext;
import io.smallrye.mutiny.infrastructure.Infrastructure;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What a caller's thread has now, so that its read can go on later, or on another thread, as if it had never left. */
public final class CallerContext {
    private final @Nullable Context vertx = Vertx.currentContext();
    private final InjectableContext.@Nullable ContextState request =
            Arc.container().requestContext().getStateIfActive();
    private final @Nullable Observation fill = CallerThread.current().observation();
    private final Supplier<Runnable> threadLocals = ThreadHooks.carry();
    private final Tracing tracing;
    private final @Nullable Object trace;

    public CallerContext(Tracing tracing) {
        this.tracing = tracing;
        this.trace = tracing.current();
    }

    boolean isCurrent() {
        return vertx != null && Vertx.currentContext() == vertx;
    }

    /** Where a subscriber's code may run. With no Vert.x context, that must still not be a timer, a worker of ours or Redis's event loop. */
    static Executor executorOf(@Nullable Context origin) {
        return origin == null
                ? Infrastructure.getDefaultExecutor()
                : task -> origin.runOnContext(ignored -> task.run());
    }

    public void resume(Runnable task) {
        executorOf(vertx)
                .execute(() -> within(() -> {
                    task.run();
                    return true;
                }));
    }

    <T> CompletableFuture<T> blocking(Supplier<T> task) {
        return vertx == null
                ? CompletableFuture.supplyAsync(() -> within(task), Infrastructure.getDefaultWorkerPool())
                        .copy()
                : vertx.executeBlocking(() -> within(task), false)
                        .toCompletionStage()
                        .toCompletableFuture();
    }

    private <T> T within(Supplier<T> task) {
        ManagedContext requests = Arc.container().requestContext();
        boolean activates = request != null && request.isValid() && !requests.isActive();
        if (activates) {
            requests.activate(request);
        }
        Runnable leaveLocals = threadLocals.get();
        Runnable leaveFill = fill == null ? () -> {} : fill.enter();
        try (Tracing.Span resumed = tracing.resume(trace)) {
            return task.get();
        } finally {
            leaveFill.run();
            leaveLocals.run();
            // On a request's own Vert.x context, the scope stays active for the steps that follow.
            if (activates && vertx == null) {
                requests.deactivate();
            }
        }
    }
}
