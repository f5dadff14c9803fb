package dev.samovar.runtime.support;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.SamovarException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Small additions to {@link CompletableFuture}. */
public final class Futures {
    private static final Logger LOG = Logger.getLogger(Futures.class);

    private Futures() {}

    public static CompletableFuture<Void> done() {
        return completedFuture(null);
    }

    /** Whether the future has completed already, with true. */
    public static boolean isTrue(CompletableFuture<Boolean> future) {
        return future.isDone() && !future.isCompletedExceptionally() && future.join();
    }

    public static CompletableFuture<Void> all(Collection<? extends CompletableFuture<?>> futures) {
        return CompletableFuture.allOf(futures.toArray(CompletableFuture<?>[]::new));
    }

    public static <T> CompletableFuture<List<T>> list(List<CompletableFuture<T>> futures) {
        return all(futures)
                .thenApply(
                        ignored -> futures.stream().map(CompletableFuture::join).toList());
    }

    /** Ends a chain: the action gets the result or the unwrapped failure, and its own failure is logged. */
    @SuppressWarnings("FutureReturnValueIgnored")
    public static <T> void then(CompletionStage<T> stage, BiConsumer<? super T, @Nullable Throwable> action) {
        stage.whenComplete((result, failure) -> {
            try {
                action.accept(result, failure == null ? null : unwrap(failure));
            } catch (RuntimeException e) {
                LOG.error("A callback of Samovar failed", e);
            }
        });
    }

    public static void always(CompletionStage<?> stage, Runnable action) {
        then(stage, (result, failure) -> action.run());
    }

    /** Completes {@code target} as {@code source} completes. */
    public static <T> void pipe(CompletionStage<? extends T> source, CompletableFuture<T> target) {
        then(source, (result, failure) -> {
            if (failure == null) {
                target.complete(result);
            } else {
                target.completeExceptionally(failure);
            }
        });
    }

    /** Blocks for the result, and throws a failure as itself. */
    public static <T> T await(Future<T> future) {
        try {
            return future.get();
        } catch (ExecutionException e) {
            throw rethrow(unwrap(e));
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new SamovarException("The thread was interrupted while it waited for Samovar.", e);
        }
    }

    /** Blocks for a bounded time, even if interrupted, and tells whether the future succeeded. */
    public static boolean succeeds(Future<?> future, Duration limit) {
        long deadline = System.nanoTime() + limit.toNanos();
        boolean interrupted = false;
        try {
            while (true) {
                try {
                    future.get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
                    return true;
                } catch (InterruptedException e) {
                    interrupted = true;
                } catch (ExecutionException | TimeoutException e) {
                    return false;
                }
            }
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    public static Throwable unwrap(Throwable failure) {
        boolean wrapper = failure instanceof CompletionException || failure instanceof ExecutionException;
        return wrapper && failure.getCause() != null ? failure.getCause() : failure;
    }

    public static boolean hasCause(Throwable failure, Class<? extends Throwable> kind) {
        return causes(failure).anyMatch(kind::isInstance);
    }

    /** Throws even a checked exception as itself. */
    public static RuntimeException rethrow(Throwable failure) {
        return Futures.<RuntimeException>unchecked(failure);
    }

    @SuppressWarnings("unchecked")
    private static <T extends Throwable> RuntimeException unchecked(Throwable failure) throws T {
        throw (T) failure;
    }

    /** The failure and its first causes, or nothing for null. */
    public static Stream<Throwable> causes(@Nullable Throwable failure) {
        return Stream.iterate(failure, Objects::nonNull, Throwable::getCause).limit(16);
    }
}
