package dev.samovar.runtime.fill;

import dev.samovar.runtime.capture.hibernate.RootFinder;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.RootKeyConverter;
import dev.samovar.runtime.support.Futures;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Builds the cold and new roots of one warmer that commits have affected. It gathers for a moment, so that many commits share one query. */
final class RootBuilder {
    private static final Logger LOG = Logger.getLogger(RootBuilder.class);
    private static final Duration GATHER = Duration.ofMillis(20);

    private final CacheContext context;
    private final SharedServices services;
    private final RootFinder finder;
    private Map<Optional<String>, Set<RootFinder.Lead>> leads = new HashMap<>();

    private int count;
    private boolean due;

    RootBuilder(CacheContext context) {
        this.context = context;
        this.services = context.services;
        this.finder = new RootFinder(context.declared);
    }

    /** It runs no query. */
    synchronized void add(List<RowChange> changes, @Nullable String tenant) {

        for (RowChange change : changes) {
            if (count < services.config().maxChanges()) {
                finder.addLeads(
                        change,
                        lead -> count += leads.computeIfAbsent(Optional.ofNullable(tenant), absent -> new HashSet<>())
                                        .add(lead)
                                ? 1
                                : 0);
            }
        }
        if (count > 0 && !due && !services.isStopping()) {
            due = true;
            buildAfter(System.nanoTime() + services.config().maxRefillDelay().toNanos());
        }
    }

    private void buildAfter(long deadline) {
        services.later(GATHER, () -> {
            if (!services.isStopping()
                    && (services.scheduler().isPaused()
                            || (services.scheduler().isYielding() && System.nanoTime() - deadline < 0))) {
                buildAfter(deadline);
            } else {
                services.inFlight().track(services.chore(this::build));
            }
        });
    }

    private boolean build() {
        Map<Optional<String>, Set<RootFinder.Lead>> taken;
        synchronized (this) {
            taken = leads;
            leads = new HashMap<>();
            count = 0;
        }
        try {
            taken.forEach((tenant, some) -> {
                Set<Object> keys;
                try (FillScope scope = FillScope.forQuery(context, tenant.orElse(null))) {
                    keys = finder.keysOf(some);
                }
                services.scheduler().together(() -> build(tenant.orElse(null), keys));
            });
        } catch (RuntimeException e) {
            LOG.debug(
                    context.spec.message("its affected roots could not be found. They are built when they are read."),
                    e);
        }
        synchronized (this) {
            due = false;
        }
        add(List.of(), null);
        return true;
    }

    /** A root that is cached, or is being filled, is marked by its read set. */
    void build(@Nullable String tenant, Collection<Object> roots) {
        for (Object root : roots) {
            EntryKey key = EntryKey.of(tenant, RootKeyConverter.of(context.spec, root));
            if (context.flights.of(key) == null && context.region.get(key.compact()) == null) {
                Futures.always(context.refills.request(key, Repeat.of(List.of(key.subject())), true), () -> {});
            }
        }
    }
}
