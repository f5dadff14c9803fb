package dev.samovar.runtime.fill;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jboss.logging.Logger;

/** What follows a failed fill. A reader's failure goes to the reader alone; a refill's is logged once, and retried. */
final class Failures {
    private static final Logger LOG = Logger.getLogger(Failures.class);
    private static final int MAX_RETRIES_DUE = 10_000;

    private final Filler filler;
    private final AtomicBoolean warnedOfFilter = new AtomicBoolean();
    private final AtomicInteger retriesDue = new AtomicInteger();

    Failures(Filler filler) {
        this.filler = filler;
    }

    /** The failed flights that matter to more than their readers. A root that is gone is not among them. */
    List<Flight> owed(List<Flight> failed, boolean mayQuery) {
        List<Flight> owed = new ArrayList<>(
                filler.flights.select(failed, flight -> !flight.ended && (flight.background || flight.masked)));
        if (mayQuery
                && filler.spec.isWarmer()
                && !owed.isEmpty()
                && !filler.workshop.queues().isClosed()) {
            Set<Flight> rootless = filler.withoutRoot(owed, null);
            owed.removeAll(rootless);
            // Its old value must not remain as the fallback.
            filler.workshop
                    .inFlight()
                    .track(filler.region.mark(
                            rootless.stream().map(flight -> flight.key).toList(), true));
        }
        return owed;
    }

    void end(List<Flight> failed, List<Flight> owed, Throwable failure) {
        for (Flight flight : filler.workshop.queues().isClosed() ? List.<Flight>of() : owed) {
            boolean retries = flight.background
                    && !filler.spec.inCaller
                    && flight.attempt < filler.policy.retries()
                    && retriesDue.get() < MAX_RETRIES_DUE;
            if (flight.attempt == 0) {
                LOG.warn(
                        filler.spec.message("the refill of key " + flight.key + " failed. "
                                + (retries
                                        ? "It is retried up to " + filler.policy.retries() + " times, and then"
                                        : "It is tried again")
                                + " when it is read."),
                        failure);
            }
            if (retries) {
                retryLater(flight);
            }
        }
        filler.flights.end(failed, i -> Outcome.failed(failure));
    }

    private void retryLater(Flight failed) {
        Workshop workshop = filler.workshop;
        workshop.inFlight().begin();
        retriesDue.incrementAndGet();
        workshop.timers().after(filler.policy.retryDelay().multipliedBy(1L << Math.min(failed.attempt, 10)), () -> {
            filler.flights.refill(List.of(failed.key), Flight.Priority.KEYED, flight -> {
                flight.attempt = failed.attempt + 1;
                flight.alone = true;
                flight.markedAt = failed.markedAt;
                if (flight.call == null) {
                    flight.call = failed.call;
                }
            });
            retriesDue.decrementAndGet();
            workshop.inFlight().end();
        });
    }

    void screeningFailed(Flight flight, boolean filtered, RuntimeException failure) {
        if (filtered && !warnedOfFilter.getAndSet(true)) {
            LOG.warn(
                    filler.spec.message("its filter failed for key " + flight.key + ", so the root is refilled."),
                    failure);
        }
    }
}
