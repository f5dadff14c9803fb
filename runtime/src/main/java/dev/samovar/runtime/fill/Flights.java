package dev.samovar.runtime.fill;

import dev.samovar.runtime.change.Match;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.support.InFlightCounter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The fills of one definition that are queued or running. A key has one at a time, which its readers share. A reader that finds it
 * still queued may run it instead. If a commit has overtaken it, a reader may start a second beside it, but never a third.
 */
public final class Flights {
    private final CacheContext context;
    private final FillScheduler scheduler;
    private final InFlightCounter inFlight;
    private final FillScheduler.Lane lane;

    // The scheduler's monitor guards these.
    private final Map<EntryKey, Flight> current = new HashMap<>();
    private final Map<EntryKey, Flight> overtaken = new HashMap<>();

    Flights(CacheContext context) {
        this.context = context;
        this.scheduler = context.services.scheduler();
        this.inFlight = context.services.inFlight();
        this.lane = scheduler.lane(
                context.policy.queue(), context.readSets::batchSize, job -> new WorkerFill(context, job).run());
    }

    @Nullable
    Flight of(EntryKey key) {
        synchronized (scheduler) {
            return current.get(key);
        }
    }

    /** Gives the key's flight to a caller, who must end it. Returns null if someone is running it. */
    @Nullable
    Flight lead(EntryKey key) {
        synchronized (scheduler) {
            Flight flight = current.get(key);
            if (flight == null) {
                flight = aside(key);
                current.put(key, flight);
            } else if (lane.remove(flight)) {
                flight.running = true;
                flight.again = true;
            } else {
                return null;
            }
            return flight;
        }
    }

    /** A flight for a caller, which nobody joins. */
    Flight aside(EntryKey key) {
        Flight flight = new Flight(key);
        flight.running = true;
        inFlight.begin();
        return flight;
    }

    /** As {@link #aside}, and its value isn't stored. */
    Flight trial(EntryKey key) {
        Flight flight = aside(key);
        flight.trial = true;
        return flight;
    }

    /** Queues the fill, unless the key has one. Returns the key's flight, or null if none is needed or the queue takes no more. */
    @Nullable
    Flight queue(Flight wanted) {
        Flight flight;
        synchronized (scheduler) {
            flight = wanted.trial ? null : current.get(wanted.key);
            if (flight == null) {
                if (scheduler.isClosing()
                        || (wanted.unlessFresh && context.isFresh(wanted.key))
                        || (wanted.priority == Flight.Priority.REFILL && lane.isFull())) {
                    return null;
                }
                flight = wanted;
                inFlight.begin();
                if (!wanted.trial) {
                    current.put(wanted.key, wanted);
                }
                lane.add(wanted);
            } else if (lane.isQueued(flight)) {
                merge(flight, wanted);
            } else if (wanted.priority != Flight.Priority.READER) {
                flight.repeat = flight.repeat != null ? flight.repeat : wanted.repeat;
                flight.checksRoot |= !flight.onWorker && wanted.checksRoot;
                flight.again = true;
            }
        }
        scheduler.dispatch();
        return flight;
    }

    private void merge(Flight queued, Flight wanted) {
        queued.checksRoot &= wanted.checksRoot;
        if (wanted.priority.compareTo(queued.priority) < 0) {
            lane.remove(queued);
            queued.priority = wanted.priority;
            queued.repeat = wanted.repeat;
            queued.readerTrace = wanted.readerTrace;
            queued.logContext = wanted.logContext;
            lane.add(queued);
        }
    }

    /** Drops the key's refill, unless it has begun or a reader waits for it. */
    void cancel(EntryKey key) {
        Flight flight;
        synchronized (scheduler) {
            flight = current.get(key);
            if (flight == null || flight.priority == Flight.Priority.READER || !lane.remove(flight)) {
                return;
            }
            current.remove(key);
        }
        end(flight, Outcome.NOTHING);
    }

    /** Puts the flights of a batch that has failed back, to be run one by one. */
    void requeueAlone(List<Flight> batch) {
        synchronized (scheduler) {
            for (Flight flight : batch) {
                flight.alone = true;
                flight.running = false;
                lane.add(flight);
            }
        }
        scheduler.dispatch();
    }

    /** Lets the key have another flight beside this running one, unless it has two already. */
    void overtake(Flight flight) {
        synchronized (scheduler) {
            if (flight.running && !overtaken.containsKey(flight.key) && current.remove(flight.key, flight)) {
                overtaken.put(flight.key, flight);
            }
        }
    }

    /** Tells the scheduler about how much memory a fill of one key takes. */
    void weigh(long bytes) {
        lane.weigh(bytes);
    }

    /** Stores what a fill gave, if it can be, and ends its flight. */
    Outcome land(Flight flight, Outcome outcome) {
        Entry entry = flight.trial ? null : outcome.entry();
        Match match = null;
        try {
            if (entry != null) {
                context.render(entry);
                context.services.nodes().depends(entry.reads());
                match = context.region.put(entry);
                if (match == null && context.shared != null) {
                    context.shared.put(flight, outcome);
                }
                if (flight.cause != null) {
                    context.listener.caughtUp(context.services.timers().nanos() - flight.causedAt);
                }
            } else if (!flight.trial && outcome.failure() == null && outcome.isRefused(context.policy)) {
                // What the method would give now is no longer what the old value was.
                Optional.ofNullable(context.region.get(flight.key.compact())).ifPresent(context.region::remove);
            }
        } finally {
            inFlight.begin();
            end(flight, outcome.with(match));
            try {
                if (entry != null && match != null && !context.isFresh(entry.key())) {
                    context.refills.landedStale(flight, entry, match);
                }
            } finally {
                inFlight.end();
            }
        }
        return outcome.with(match);
    }

    /** It does nothing the second time. */
    void end(Flight flight, Outcome outcome) {
        synchronized (scheduler) {
            current.remove(flight.key, flight);
            overtaken.remove(flight.key, flight);
            lane.remove(flight);
        }
        flight.leases.forEach(lease -> inFlight.track(lease.release()));
        if (flight.done.complete(outcome)) {
            if (flight.again
                    && flight.repeat != null
                    && outcome.entry() == null
                    && !outcome.isRefused(context.policy)) {
                queue(flight.successor());
            }
            inFlight.end();
        }
    }

    /** Ends all that a worker would have run, so that their readers run them. */
    public void close() {
        List<Flight> all;
        synchronized (scheduler) {
            all = new ArrayList<>(lane.all());
            current.values().stream().filter(flight -> flight.onWorker).forEach(all::add);
        }
        all.forEach(flight -> end(flight, Outcome.NOTHING));
    }
}
