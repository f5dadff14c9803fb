package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.Input;
import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Match;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Frozen;
import dev.samovar.runtime.store.shared.SharedRegion;
import dev.samovar.runtime.support.Futures;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Moves one definition's entries between this node's memory and the shared store. An entry from there is judged by the log like any other. */
final class SharedEntries {
    /** What a look has left in this node's memory.
     *
     * @param lease null if the store could not be asked
     */
    record Looked(SharedRegion.@Nullable Lease lease, boolean fresh) {}

    private final CacheContext context;
    private final SharedRegion store;

    SharedEntries(CacheContext context, SharedRegion store) {
        this.context = context;
        this.store = store;
    }

    /** It never fails. A claim is kept only if no fresh value was found. */
    CompletableFuture<Looked> look(Call call, boolean claiming, long needed) {
        return look(call, () -> Repeat.of(context, call), claiming, needed);
    }

    private CompletableFuture<Looked> look(
            Call call, Supplier<@Nullable Repeat> repeat, boolean claiming, long needed) {
        return store.look(call.key(), call.arguments(), call.inputNames(), claiming, needed)
                .thenApply(lease -> {
                    SharedRegion.Found found = lease.found();
                    if (found != null && call.inputNames().containsAll(found.inputs())) {
                        adopt(call, found, context.spec.isKeptWarm() ? repeat.get() : null);
                    }
                    Entry entry = context.find(call);
                    boolean fresh = entry != null
                            && entry.isFresh(context.services.timers().nanos());
                    if (fresh) {
                        context.services.inFlight().track(lease.release());
                    }
                    return new Looked(lease, fresh);
                })
                .exceptionally(failure -> new Looked(null, false));
    }

    private void adopt(Call call, SharedRegion.Found found, @Nullable Repeat repeat) {
        long filledAt = context.services.timers().nanos() - found.age().toNanos();
        Entry known = context.find(call);
        if (known != null
                && known.since() >= found.since()
                && known.filledAt() - filledAt > -TimeUnit.MILLISECONDS.toNanos(100)) {
            return;
        }

        Read[] reads = found.reads().length > 0 ? found.reads() : readsOfFirstFormat(call.key());
        Entry entry = new Entry(
                context.region,
                call.key(),
                Frozen.of(found.value()),
                reads,
                context.verifier.life(
                        found.since(), filledAt, filledAt + found.freshFor().toNanos(), true, repeat != null),
                call.inputs().size(),
                Repeat.forEntry(context, call.key(), repeat));
        byte[] body = found.body();
        if (body != null) {
            entry.render(value -> Entry.Rendered.of(body));
        }
        context.services.nodes().depends(reads);
        context.region.put(entry);
    }

    /** Nothing tells what such an entry read, so any delete may have been its root's. */
    private Read[] readsOfFirstFormat(EntryKey key) {
        Read any = Read.ofTable(RowChange.ALL_TABLES, Columns.ALL);
        return new Read[] {
            any.copy(any.shape().withEvicting(context.spec.root() == null ? null : Set.of())),
            context.region.ownRead(key)
        };
    }

    /** Claims the keys of a worker's flights. Returns those that another node has filled, or is filling. */
    List<Flight> settledElsewhere(List<Flight> batch) {
        List<Input> known = context.inputs.all();
        Map<Flight, CompletableFuture<Looked>> looks = new LinkedHashMap<>();
        for (Flight flight : batch) {
            if (flight.leases.isEmpty() && !flight.trial) {
                looks.put(flight, lookFor(flight, known));
            }
        }
        List<Flight> settled = new ArrayList<>();
        looks.forEach((flight, look) -> {
            Looked looked = Futures.await(look);
            SharedRegion.Lease lease = looked.lease;
            Entry entry = context.region.get(flight.key.compact());
            if (lease != null) {
                flight.leases.add(lease);
            }
            if (lease == null
                    ? flight.priority != Flight.Priority.READER
                    : looked.fresh ? entry != null && context.verifier.isRecent(entry) : !lease.isHeld()) {
                settled.add(flight);
            }
        });
        return settled;
    }

    private CompletableFuture<Looked> lookFor(Flight flight, List<Input> known) {
        Repeat repeat = requireNonNull(flight.repeat);
        Match cause = flight.cause;
        return look(
                new Call(flight.key, repeat.arguments(), known, List.of(), null, context.spec.function()),
                () -> repeat,
                true,
                cause == null ? 0 : cause.position());
    }

    void put(Flight flight, Outcome outcome) {
        Entry entry = requireNonNull(outcome.entry());
        byte[] value = flight.leases.isEmpty() ? null : store.encode(entry.value());
        if (value != null) {
            SharedRegion.Lease lease = flight.leases.remove(flight.leases.size() - 1);
            context.services
                    .inFlight()
                    .track(lease.put(
                            entry,
                            value,
                            requireNonNull(outcome.call()).inputNames(),
                            requireNonNull(outcome.fill()).inputs().keySet().stream()
                                    .map(Input::name)
                                    .toList()));
        }
    }
}
