package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.capture.CallerThread;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Threads;
import io.quarkus.runtime.BlockingOperationNotAllowedException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One read that must not block its caller. After each wait it goes on in that caller's context. */
final class AsyncRead {
    private final CacheReader reader;
    private final CacheContext context;
    private final Ask ask;
    private final @Nullable Supplier<Runnable> threadLocals;
    private final @Nullable Supplier<CompletableFuture<?>> method;
    private final @Nullable Observation outer = CallerThread.current().observation();
    private final CompletableFuture<Served> result = new CompletableFuture<>();
    private @Nullable CallerContext caller;
    private int attempts;

    AsyncRead(
            CacheReader reader,
            Ask ask,
            @Nullable Supplier<Runnable> threadLocals,
            @Nullable Supplier<CompletableFuture<?>> method) {
        this.reader = reader;
        this.context = reader.context;
        this.ask = ask;
        this.threadLocals = threadLocals;
        this.method = method;
    }

    CompletableFuture<Served> start() {
        Runnable leave = threadLocals == null ? () -> {} : threadLocals.get();
        try {
            if (Transactions.isActive() && Threads.mayBlock()) {
                result.complete(reader.read(ask));
            } else {
                attempt();
            }
        } catch (Throwable e) {
            result.completeExceptionally(e);
        } finally {
            leave.run();
        }
        return result;
    }

    private CallerContext caller() {
        caller = caller != null ? caller : new CallerContext(context.services.tracing());
        return caller;
    }

    /** A hook is promised the value wherever its thread could wait for it. */
    private boolean blocks() {
        return method == null && (reader.blocks || (context.services.hook() != null && Threads.mayBlock()));
    }

    private void attempt() {
        Call call = reader.callOf(ask);
        Served hit = call == null ? null : reader.hit(call);
        if (call == null || hit != null) {
            take(hit == null ? PendingRead.Turn.UNCACHED : new PendingRead.Turn(hit, null, null), call);
            return;
        }
        CallerContext origin = caller();
        PendingRead pending = reader.pending(ask, call, method == null && reader.blocks, attempts++);
        if (pending.turn.isDone()) {
            take(pending.turn.join(), call);
        } else {
            Futures.then(
                    pending.turn,
                    (turn, never) -> origin.resume(() -> {
                        try {
                            take(turn, call);
                        } catch (Throwable e) {
                            fail(e);
                        }
                    }));
        }
    }

    private void take(PendingRead.Turn turn, @Nullable Call call) {
        Flight flight = turn.flight();
        if (result.isDone()) {
            if (flight != null) {
                context.flights.end(flight, Outcome.NOTHING);
            }
        } else if (turn == PendingRead.Turn.AGAIN) {
            attempt();
        } else if (turn.failure() != null) {
            fail(turn.failure());
        } else if (turn.served() != null) {
            result.complete(reader.finish(turn.served(), outer));
        } else if (blocks()) {
            Supplier<Served> run = () -> flight == null
                    ? reader.uncached(ask)
                    : reader.fills
                            .lead(List.of(requireNonNull(call)), List.of(flight))
                            .get(0);
            // An outer fill must see this one's reads before its own end, and is on a thread that may block anyway.
            follow(outer != null && Threads.mayBlock() ? completedFuture(run.get()) : caller().blocking(run));
        } else {
            Supplier<CompletableFuture<?>> start =
                    method != null ? method : () -> context.invoker.start(ask.arguments(), ask.body());
            caller();
            follow(flight != null ? reader.fills.start(requireNonNull(call), flight, start) : uncached(start));
        }
    }

    private CompletableFuture<Served> uncached(Supplier<CompletableFuture<?>> start) {
        reader.fills.passOnDeclarations(outer, List.of(ask));
        CompletableFuture<?> running = start.get();
        CompletableFuture<Served> served = running.thenApply(Served::uncached);
        Futures.always(served, () -> running.cancel(false));
        return served;
    }

    private void follow(CompletableFuture<Served> running) {
        boolean atOnce = running.isDone();
        Futures.always(result, () -> running.cancel(false));
        Futures.then(running, (served, failure) -> {
            Runnable next = () -> {
                if (failure == null) {
                    result.complete(reader.finish(served, outer));
                } else if (method == null
                        && !reader.blocks
                        && !Threads.mayBlock()
                        && Futures.hasCause(failure, BlockingOperationNotAllowedException.class)) {
                    reader.blocks = true;
                    attempt();
                } else {
                    fail(failure);
                }
            };
            if (atOnce || caller().isCurrent()) {
                next.run();
            } else {
                caller().resume(next);
            }
        });
    }

    private void fail(Throwable failure) {
        if (!result.isDone()) {
            context.listener.read(CacheListener.Read.ERROR);
        }
        result.completeExceptionally(failure);
    }
}
