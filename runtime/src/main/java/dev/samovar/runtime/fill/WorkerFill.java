package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.hibernate.EntityArguments;
import dev.samovar.runtime.change.Match;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.sql.QueryRun;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Tracing;
import java.sql.SQLException;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jboss.logging.Logger;
import org.jboss.logging.MDC;
import org.jspecify.annotations.Nullable;

/** One job of a worker. It ends once: with values, with a failure, or at the time limit. */
final class WorkerFill {
    private static final Logger LOG = Logger.getLogger(WorkerFill.class);

    private final CacheContext context;
    private final CacheSpec spec;
    private final Flights flights;
    private final FillScheduler.Job job;
    private final Thread thread = Thread.currentThread();
    private boolean settled;

    WorkerFill(CacheContext context, FillScheduler.Job job) {
        this.context = context;
        this.spec = context.spec;
        this.flights = context.flights;
        this.job = job;
    }

    void run() {
        Flight first = job.flights.get(0);
        Runnable cancelLimit = context.services.timers().after(context.policy.fillLimit(), this::timeOut);
        first.logContext.forEach(MDC::put);
        Tracing.Span span = context.services.tracing().fill(spec.name(), first.readerTrace, first.commitTrace);
        try {
            List<Flight> batch = worthFilling();
            List<Outcome> outcomes = batch.isEmpty() ? List.of() : fill(batch);
            if (!batch.isEmpty() && outcomes.get(0).failure() != null) {
                span.failed(requireNonNull(outcomes.get(0).failure()));
            }
            if (settle()) {
                end(batch, outcomes);
            }
        } catch (RuntimeException | Error e) {
            LOG.log(
                    context.services.isStopping() ? Logger.Level.DEBUG : Logger.Level.ERROR,
                    spec.message("a fill could not be finished."),
                    e);
            job.flights.forEach(flight -> flights.end(flight, Outcome.NOTHING));
        } finally {
            settle();
            cancelLimit.run();
            span.close();
            first.logContext.keySet().forEach(MDC::remove);
        }
    }

    private synchronized boolean settle() {
        boolean first = !settled;
        settled = true;
        return first;
    }

    /** Ends the flights whose root is gone or filtered out, and those that another node fills. */
    private List<Flight> worthFilling() {
        CacheSpec.Root root = spec.root();
        Set<Flight> dropped = withoutRoot(
                job.flights.stream().filter(flight -> flight.checksRoot).toList(), root == null ? null : root.filter());
        if (context.shared != null) {
            dropped.addAll(context.shared.settledElsewhere(job.flights.stream()
                    .filter(flight -> !dropped.contains(flight))
                    .toList()));
        }
        if (context.isSolitary()) {
            dropped.addAll(job.flights);
        }
        dropped.forEach(flight -> flights.end(flight, Outcome.NOTHING));
        return job.flights.stream().filter(flight -> !dropped.contains(flight)).toList();
    }

    /** Returns the flights whose root is missing or filtered out. If the query fails, returns none. */
    private Set<Flight> withoutRoot(List<Flight> batch, @Nullable Predicate<Object> filter) {
        Set<Object> missing = batch.isEmpty()
                ? Set.of()
                : context.refills.missingRoots(
                        batch.get(0).key.tenant(),
                        batch.stream().map(flight -> flight.key.subject()).toList(),
                        filter);
        return batch.stream()
                .filter(flight -> missing.contains(flight.key.subject()))
                .collect(Collectors.toCollection(HashSet::new));
    }

    private List<Outcome> fill(List<Flight> batch) {
        long since = context.services.log().position();
        batch.forEach(flight -> flight.since = since);
        try (FillScope scope = FillScope.onWorker(
                context,
                batch.get(0).key.tenant(),
                requireNonNull(batch.get(0).repeat).givers())) {
            List<Call> calls =
                    batch.stream().map(this::callOf).filter(Objects::nonNull).toList();
            if (calls.size() < batch.size()) {
                return Collections.nCopies(batch.size(), Outcome.NOTHING);
            }
            FillRun run = new FillRun(context, calls, scope, since, false);
            batch.forEach(flight -> flight.observation = run.observation());
            List<Outcome> outcomes = run.run();
            if (!scope.isToBlameFor(outcomes.get(0).failure())) {
                return outcomes;
            }
        } catch (RuntimeException e) {
            return Collections.nCopies(batch.size(), Outcome.failed(e));
        }
        return fill(batch);
    }

    /** Returns null if the arguments give another key here, as when their caller has changed them since. */
    private @Nullable Call callOf(Flight flight) {
        try {
            List<@Nullable Object> arguments = requireNonNull(flight.repeat).arguments();
            EntityArguments entities = context.services.orm().arguments();
            Call call = context.call(
                    null,
                    !spec.isEndpoint() && entities.areIn(arguments)
                            ? entities.reloaded(arguments, spec.parameters())
                            : arguments,
                    spec.function());
            return call.key().with(List.of()).equals(flight.key.with(List.of())) ? call : null;
        } catch (RuntimeException e) {
            LOG.debug(spec.message("a worker can't make the call for " + spec.describe(flight.key)), e);
            return null;
        }
    }

    private void end(List<Flight> batch, List<Outcome> outcomes) {
        if (batch.size() > 1 && outcomes.get(0).failure() != null) {
            // One key may be at fault, and the others' readers must not get its exception.
            flights.requeueAlone(batch);
            return;
        }
        for (int i = 0; i < batch.size(); i++) {
            Flight flight = batch.get(i);
            Outcome outcome = outcomes.get(i);
            if (outcome.failure() == null || flight.trial || outcome.isRefused(context.policy)) {
                flights.land(flight, outcome);
            } else if (isGone(flight, outcome)) {
                context.services.inFlight().track(context.refills.clear(flight.key, true));
                flights.end(flight, outcome);
            } else {
                context.refills.failed(flight, outcome);
            }
        }
    }

    /** Whether a refill has failed because its row no longer exists. With no root, that shows in a delete, or in a first query that found nothing. */
    private boolean isGone(Flight flight, Outcome outcome) {
        if (!spec.isKeptWarm()
                || context.services.isStopping()
                || Futures.hasCause(requireNonNull(outcome.failure()), SQLException.class)) {
            return false;
        }
        if (spec.root() != null) {
            return !withoutRoot(List.of(flight), null).isEmpty();
        }
        Match cause = flight.cause;
        List<QueryRun> queries =
                outcome.fill() == null ? List.of() : outcome.fill().queries();
        return (cause != null
                        && cause.change().kind() == RowChange.Kind.DELETE
                        && cause.read().shape().coverage() == Read.Coverage.CLOSED)
                || (!queries.isEmpty() && queries.get(0).rows() == 0);
    }

    private void timeOut() {
        synchronized (this) {
            if (!settle()) {
                return;
            }
            thread.interrupt();
        }
        job.release();
        for (Flight flight : job.flights) {
            context.refills.failed(
                    flight,
                    Outcome.failed(spec.fault("the fill of " + spec.describe(flight.key) + " took longer than "
                            + context.policy.fillLimit().toMillis() + " ms. Make it quicker, or raise fill-limit.")));
        }
        context.services.scheduler().dispatch();
    }
}
