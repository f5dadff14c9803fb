package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.fill.queue.PendingFill;
import dev.samovar.runtime.fill.queue.SingleFlight;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Asks the database about the roots of a warmer's fills. For a cached method it finds nothing. */
final class RootCheck {
    private static final Logger LOG = Logger.getLogger(RootCheck.class);

    private final CacheContext context;
    private final SingleFlight flights;
    private final @Nullable RootQueries roots;
    private final AtomicBoolean warnedOfFilter = new AtomicBoolean();

    RootCheck(CacheContext context, SingleFlight flights) {
        this.context = context;
        this.flights = flights;
        this.roots = context.roots();
    }

    /** Returns the background fills that aren't worth running, because their root is missing or filtered out. */
    Set<PendingFill> rejected(List<PendingFill> batch) {
        return context.spec() instanceof WarmerSpec warmer
                ? withoutRoot(flights.select(batch, PendingFill::needsRootCheck), warmer.filter())
                : Set.of();
    }

    /** Returns the fills whose root is missing or filtered out. If the query fails, returns none. */
    Set<PendingFill> withoutRoot(List<PendingFill> batch, @Nullable Predicate<Object> filter) {
        if (roots == null || batch.isEmpty()) {
            return Set.of();
        }
        try (FillScope scope = context.openScope(batch, false)) {
            Set<Object> existing = roots.existing(subjects(batch), filter);
            return batch.stream()
                    .filter(fill -> !existing.contains(fill.key().subject()))
                    .collect(Collectors.toSet());
        } catch (RuntimeException e) {
            if (filter != null && !warnedOfFilter.getAndSet(true)) {
                LOG.warn(
                        context.spec()
                                .message("its filter failed for key "
                                        + batch.get(0).key() + ", so the root is refilled."),
                        e);
            }
            return Set.of();
        }
    }

    private static List<Object> subjects(List<PendingFill> batch) {
        return batch.stream().map(fill -> fill.key().subject()).toList();
    }
}
