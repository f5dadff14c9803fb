package dev.samovar.runtime.background;

import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.queue.SingleFlight;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Refills a warmer's cached keys after a whole-warmer mark, in laps at a steady rate. A further mark during a lap asks
 * for one more lap. Restarting the lap instead would keep the last keys stale under constant marks.
 */
final class StaleKeyRefill {
    private static final Logger LOG = Logger.getLogger(StaleKeyRefill.class);
    private static final int STEPS_PER_SECOND = 10;
    /** Skipping a fresh key is cheap, but not free. */
    private static final int LOOKUPS_PER_REFILL = 20;

    private final CacheContext context;
    private final SingleFlight flights;
    private final int perStep;
    private final Duration pause;
    private volatile @Nullable Object cause;
    private boolean running;
    private boolean requested;
    private Iterator<EntryKey> lap = Collections.emptyIterator();
    private Predicate<EntryKey> worthIt = key -> true;

    StaleKeyRefill(CacheContext context, SingleFlight flights) {
        this.context = context;
        this.flights = flights;
        int rate = context.services().sweepRate();
        this.perStep = Math.max(1, rate / STEPS_PER_SECOND);
        this.pause = Duration.ofSeconds(perStep).dividedBy(rate);
    }

    /** @param trace that of the latest commit that asked for a lap */
    void causedBy(@Nullable Object trace) {
        cause = trace;
    }

    void request() {
        synchronized (this) {
            requested = true;
            if (running) {
                return;
            }
            running = true;
        }
        context.inFlight().begin();
        step();
    }

    private void step() {
        Futures.then(context.chore(this::queueSome), (more, failure) -> {
            boolean closing = context.isStopping();
            if (failure != null && !closing) {
                LOG.warn(
                        context.spec()
                                .message("a pass over its keys failed. The rest are refilled when they are read."),
                        failure);
                lap = Collections.emptyIterator();
            }
            boolean goesOn;
            synchronized (this) {
                goesOn = !closing && (requested || (failure == null && more));
                running = goesOn;
            }
            if (goesOn) {
                context.timers().after(pause, this::step);
            } else {
                context.inFlight().end();
            }
        });
    }

    /** Tells whether the lap has more keys. */
    private boolean queueSome() {
        if (!lap.hasNext()) {
            synchronized (this) {
                requested = false;
            }
            lap = context.region().cached();
            worthIt = context.repeated().newAllowance();
        }
        int room = flights.roomForPass(perStep);
        List<EntryKey> stale = new ArrayList<>();
        for (int looked = 0; stale.size() < room && looked < perStep * LOOKUPS_PER_REFILL && lap.hasNext(); ) {
            List<EntryKey> taken = Lists.take(lap, room - stale.size());
            List<EntryKey> keys = taken.stream().filter(worthIt).toList();
            List<LookupResult> lookups = Futures.await(context.region().lookUp(keys, false));
            IntStream.range(0, keys.size()).filter(i -> !lookups.get(i).fresh()).forEach(i -> stale.add(keys.get(i)));
            looked += taken.size();
        }
        flights.refillInPass(stale, cause);
        return lap.hasNext();
    }
}
