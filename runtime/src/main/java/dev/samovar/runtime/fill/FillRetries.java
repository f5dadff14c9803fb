package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.fill.queue.FillResult;
import dev.samovar.runtime.fill.queue.PendingFill;
import dev.samovar.runtime.fill.queue.SingleFlight;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Ends failed fills. A reader's failure goes to the reader alone. A refill's failure is logged once, and retried. */
final class FillRetries {
    private static final Logger LOG = Logger.getLogger(FillRetries.class);
    private static final int MAX_RETRIES_DUE = 10_000;

    private final CacheContext context;
    private final Policy policy;
    private final SingleFlight flights;
    private final RootCheck roots;
    private final AtomicInteger retriesDue = new AtomicInteger();

    FillRetries(CacheContext context, SingleFlight flights, RootCheck roots) {
        this.context = context;
        this.policy = context.policy();
        this.flights = flights;
        this.roots = roots;
    }

    /** Returns the failed fills whose failure no reader sees. One whose root was deleted is evicted instead. */
    List<PendingFill> unseen(List<PendingFill> failed, @Nullable Throwable failure, boolean mayQuery) {
        List<PendingFill> unseen = new ArrayList<>(flights.select(failed, PendingFill::failsUnseen));
        Set<PendingFill> rootless = saysRowIsGone(failure)
                ? Set.copyOf(unseen)
                : mayQuery && !context.isStopped() ? roots.withoutRoot(unseen, null) : Set.of();
        if (!rootless.isEmpty()) {
            unseen.removeAll(rootless);
            context.inFlight()
                    .track(context.region()
                            .mark(rootless.stream().map(PendingFill::key).toList(), true));
        }
        return unseen;
    }

    void end(List<PendingFill> failed, List<PendingFill> unseen, Throwable failure, boolean provisional) {
        for (PendingFill fill : context.isStopped() ? List.<PendingFill>of() : unseen) {
            boolean retries = fill.isBackground()
                    && !context.spec().runsInCaller()
                    && fill.failures() < policy.retries()
                    && retriesDue.get() < MAX_RETRIES_DUE;
            if (fill.failures() == 0) {
                LOG.warn(
                        context.spec()
                                .message("the refill of key " + fill.key() + " failed. "
                                        + (retries
                                                ? "It is retried up to " + policy.retries() + " times, and then"
                                                : "It is tried again")
                                        + " when it is read."),
                        failure);
            }
            if (retries) {
                retryLater(fill);
            }
        }
        flights.end(failed, i -> FillResult.failed(failure).provisionalIf(provisional));
    }

    private void retryLater(PendingFill failed) {
        context.inFlight().begin();
        retriesDue.incrementAndGet();
        context.timers().after(policy.retryDelay().multipliedBy(1L << Math.min(failed.failures(), 10)), () -> {
            flights.retry(failed);
            retriesDue.decrementAndGet();
            context.inFlight().end();
        });
    }

    /** With no root to look for, only the method's exception can tell that its row was deleted. An endpoint says so with any of the application's own. */
    private boolean saysRowIsGone(@Nullable Throwable failure) {
        return failure != null
                && context.spec().isKeptWarm()
                && context.spec().root() == null
                && (failure.getClass()
                                .getSimpleName()
                                .matches(
                                        ".*NotFound(Exception)?|NoResultException|EmptyResultException|NoSuchElementException")
                        || (context.spec().isEndpoint()
                                && !policy.staleIfError()
                                && failure.getCause() == null
                                && !failure.getClass()
                                        .getName()
                                        .matches(
                                                "(java|jakarta|io|org\\.hibernate|org\\.jboss|com\\.fasterxml)\\..*|.*SamovarException")));
    }
}
