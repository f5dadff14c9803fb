package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.fill.queue.FillScheduler;
import dev.samovar.runtime.fill.queue.PendingFill;
import dev.samovar.runtime.fill.queue.ReaderContext;
import dev.samovar.runtime.fill.queue.SingleFlight;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Tracing;
import io.smallrye.mutiny.Uni;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Runs one definition's pending fills: takes their leases, and hands them to a {@link FillExecution}. */
public final class FillRunner {
    private static final Logger LOG = Logger.getLogger(FillRunner.class);

    private final CacheContext context;
    private final FillInvoker invoker;
    private final SingleFlight flights;
    private final RootCheck roots;
    private final FillExecution.Parts parts;
    private volatile @Nullable Function<@Nullable Object, Entry.Rendered> renderer;

    public FillRunner(CacheContext context) {
        SharedServices services = context.services();
        this.context = context;
        this.invoker = new FillInvoker(context.spec(), services.hook());
        this.flights = new SingleFlight(
                context.spec(),
                context.policy(),
                services.scheduler(),
                services.inFlight(),
                () -> context.dependencies().allowsBatches(),
                job -> run(job.fills(), job));
        this.roots = new RootCheck(context, flights);
        this.parts = new FillExecution.Parts(
                context,
                invoker,
                flights,
                roots,
                new FillRetries(context, flights, roots),
                new FilledValues(context, flights, this::render));
    }

    public SingleFlight flights() {
        return flights;
    }

    public FillInvoker invoker() {
        return invoker;
    }

    /** From now on each fill renders its value too. */
    public void renderWith(Function<@Nullable Object, Entry.Rendered> chosen) {
        if (renderer == null) {
            renderer = chosen;
        }
    }

    /** A value that can't be rendered still serves those who drink it. Whoever pours it gets the failure. */
    private Entry.@Nullable Rendered render(@Nullable Object value) {
        Function<@Nullable Object, Entry.Rendered> chosen = renderer;
        try {
            return chosen == null ? null : chosen.apply(value);
        } catch (RuntimeException e) {
            LOG.debug(context.spec().message("rendering failed"), e);
            return null;
        }
    }

    /**
     * Runs a fill on its caller's thread. Inside a transaction the fill uses that one, because a second connection might
     * never come. The value is then stored only if the definition depends on no entity, so uncommitted data can't be in it.
     */
    public void fillInCaller(PendingFill fill) {
        run(List.of(fill), null);
    }

    /** @param job null in a caller's thread, which neither checks the roots first nor waits for another node's fill */
    private void run(List<PendingFill> batch, FillScheduler.@Nullable Job job) {
        FillExecution execution = new FillExecution(parts, batch, job);
        boolean inWorker = job != null;
        ReaderContext reader = batch.get(0).reader();
        Runnable leaveLogContext = inWorker && reader != null ? reader.enterLogContext() : () -> {};
        Tracing.Span span = context.services()
                .tracing()
                .fill(
                        context.spec().name(),
                        reader == null ? null : reader.trace(),
                        batch.get(0).commitTrace());
        try {
            List<PendingFill> filling = Futures.await(
                    lease(flights.dropRootless(batch, inWorker ? roots.rejected(batch) : Set.of()), inWorker));
            if (!filling.isEmpty()) {
                boolean isolated = inWorker || !context.caller().isActive();
                execution.fill(filling, isolated, isolated || !context.spec().dependsOnEntities());
            }
        } catch (Throwable e) {
            span.failed(e);
            execution.fail(e);
        } finally {
            execution.close();
            span.close();
            leaveLogContext.run();
        }
    }

    /** Runs an asynchronous fill without blocking. {@code caller} resumes on the caller's context. */
    public void fillInCaller(
            PendingFill fill, Function<CompletableFuture<List<PendingFill>>, Uni<List<PendingFill>>> caller) {
        FillExecution execution = new FillExecution(parts, List.of(fill), null);
        caller.apply(lease(flights.dropRootless(List.of(fill), Set.of()), false))
                .subscribe()
                .with(
                        filling -> {
                            if (filling.isEmpty()) {
                                execution.close();
                            } else {
                                execution.start(fill);
                            }
                        },
                        execution::fail);
    }

    private CompletableFuture<List<PendingFill>> lease(List<PendingFill> batch, boolean exclusive) {
        List<PendingFill> first =
                batch.stream().filter(fill -> fill.busyLease() == null).toList();
        List<PendingFill> again =
                batch.stream().filter(fill -> fill.busyLease() != null).toList();
        return context.region()
                .lease(first.stream().map(fill -> fill.key()).toList(), exclusive)
                .thenCombine(
                        Futures.list(again.stream()
                                .map(fill -> requireNonNull(fill.busyLease()).retry())
                                .toList()),
                        (some, others) -> flights.leased(
                                Stream.concat(first.stream(), again.stream()).toList(),
                                Stream.concat(some.stream(), others.stream()).toList()));
    }
}
