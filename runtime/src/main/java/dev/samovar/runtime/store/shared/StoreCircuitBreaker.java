package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.support.Text;
import java.util.concurrent.atomic.AtomicLong;
import org.jboss.logging.Logger;

/**
 * Whether a shared store may be used. The first failure takes it down, and requests then fail at once. It comes back
 * in two steps: first for marks, while those that were kept during the outage are replayed, and then for reads.
 */
final class StoreCircuitBreaker {
    private static final Logger LOG = Logger.getLogger(StoreCircuitBreaker.class);

    private enum State {
        DOWN,
        REPLAYING,
        UP
    }

    private final AtomicLong errors = new AtomicLong();
    private volatile State state = State.DOWN;
    private volatile String outage = "not connected yet";
    private boolean reported;
    private boolean warningsSuppressed;

    boolean isUp() {
        return state == State.UP;
    }

    boolean isDown() {
        return state == State.DOWN;
    }

    /** Why the store last went down. */
    String outage() {
        return outage;
    }

    long errors() {
        return errors.get();
    }

    /** Lets marks through, unless a request has failed since the error count was taken. */
    synchronized void allowMarks(long errorsBefore) {
        if (state == State.DOWN && errors() == errorsBefore) {
            state = State.REPLAYING;
        }
    }

    /** Lets reads through, unless a request has failed since {@link #allowMarks}. Tells whether that ended an outage. */
    synchronized boolean allowReads() {
        boolean recovered = state == State.REPLAYING && reported;
        if (state == State.REPLAYING) {
            state = State.UP;
            reported = false;
        }
        if (recovered) {
            LOG.info("Samovar's store is back, and the marks that were kept are delivered.");
        }
        return recovered;
    }

    synchronized void fail(Throwable cause) {
        errors.incrementAndGet();
        state = State.DOWN;
        if (!reported && !warningsSuppressed) {
            reported = true;
            outage = withoutSecrets(cause);
            LOG.warnf(
                    "Samovar can't use its store: %s. Until it can, reads run their fills and marks are kept."
                            + " Check the store's address, password and memory.",
                    outage);
        }
    }

    synchronized void suppressWarnings() {
        warningsSuppressed = true;
    }

    synchronized void close() {
        warningsSuppressed = true;
        state = State.DOWN;
    }

    private static String withoutSecrets(Throwable cause) {
        String message = cause.getMessage() == null ? cause.getClass().getSimpleName() : cause.getMessage();
        return Text.forLog(message.replaceAll("://\\S*@", "://").replaceAll("(?i)password=\\S+", "password=..."));
    }
}
