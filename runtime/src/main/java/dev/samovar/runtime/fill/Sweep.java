package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.jboss.logging.Logger;

/**
 * The one pass over a warmer's cached keys that all whole-warmer marks share. A mark during a lap doesn't restart it,
 * or constant marks would keep the last keys stale. It asks for one more lap.
 */
final class Sweep {
    private static final Logger LOG = Logger.getLogger(Sweep.class);
    private static final int STEPS_PER_SECOND = 10;
    /** Skipping a fresh key is cheap, but not free. */
    private static final int LOOKS_PER_REFILL = 20;

    private final Filler filler;
    private final Workshop workshop;
    private final int perStep;
    private final Duration pause;
    private boolean running;
    private boolean requested;
    private Iterator<EntryKey> lap = Collections.emptyIterator();

    Sweep(Filler filler) {
        this.filler = filler;
        this.workshop = filler.workshop;
        this.perStep = Math.max(1, workshop.sweepRate() / STEPS_PER_SECOND);
        this.pause = Duration.ofSeconds(perStep).dividedBy(workshop.sweepRate());
    }

    void request() {
        synchronized (this) {
            requested = true;
            if (running) {
                return;
            }
            running = true;
        }
        workshop.inFlight().begin();
        step();
    }

    private void step() {
        Futures.then(workshop.chore(this::queueSome), (more, failure) -> {
            boolean closing = workshop.queues().isClosing();
            if (failure != null && !closing) {
                LOG.warn(
                        filler.spec.message("a pass over its keys failed. The rest are refilled when they are read."),
                        failure);
                lap = Collections.emptyIterator();
            }
            boolean goesOn;
            synchronized (this) {
                goesOn = !closing && (requested || (failure == null && more));
                running = goesOn;
            }
            if (goesOn) {
                workshop.timers().after(pause, this::step);
            } else {
                workshop.inFlight().end();
            }
        });
    }

    /** Tells whether the lap has more keys. */
    private boolean queueSome() {
        if (!lap.hasNext()) {
            synchronized (this) {
                requested = false;
            }
            lap = filler.region.cached();
        }
        int room = filler.flights.roomForPass(perStep);
        List<EntryKey> stale = new ArrayList<>();
        for (int looked = 0; stale.size() < room && looked < perStep * LOOKS_PER_REFILL && lap.hasNext(); ) {
            List<EntryKey> keys = Lists.take(lap, room - stale.size());
            List<LookupResult> looks = Futures.await(filler.region.lookUp(keys, false));
            IntStream.range(0, keys.size()).filter(i -> !looks.get(i).fresh()).forEach(i -> stale.add(keys.get(i)));
            looked += keys.size();
        }
        filler.flights.refill(stale, Flight.Priority.PASS, flight -> {});
        return lap.hasNext();
    }
}
