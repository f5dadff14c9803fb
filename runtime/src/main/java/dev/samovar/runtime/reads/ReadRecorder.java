package dev.samovar.runtime.reads;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.MethodSpec;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Gathers what a fill reads, in any session or transaction. It is current on the fill's thread, and on those that the
 * fill's context is propagated to, for every fill whose value commits mark.
 */
public final class ReadRecorder {
    /** Stands for a parameter whose value couldn't be found. */
    public static final Object UNKNOWN_VALUE = new Object();

    /** Past this many queries in one fill, further ones count for their whole tables. */
    private static final int MAX_QUERIES = 20_000;

    private static final int MAX_KEYS_PER_QUERY = 100_000;
    private static final ThreadLocal<@Nullable ReadRecorder> CURRENT = new ThreadLocal<>();

    private final CacheSpec spec;
    private final boolean keepsQueries;
    private final Consumer<Boolean> waitingForConnection;
    private final List<QueryRead> queries = new ArrayList<>();
    private final Set<String> tables = new HashSet<>();
    private final Set<String> caches = new HashSet<>();
    private @Nullable Long freshUntil;
    private @Nullable String unknown;
    private volatile @Nullable SamovarException refusal;
    private volatile boolean closed;

    /** @param keepsQueries false if nothing will look at them */
    public ReadRecorder(CacheSpec spec, boolean keepsQueries, Consumer<Boolean> waitingForConnection) {
        this.spec = spec;
        this.keepsQueries = keepsQueries;
        this.waitingForConnection = waitingForConnection;
    }

    /** Returns null unless this thread works for such a fill. */
    public static @Nullable ReadRecorder current() {
        ReadRecorder recorder = CURRENT.get();
        return recorder == null || recorder.closed ? null : recorder;
    }

    /** Makes a recorder, or none, the current one until the result is run. */
    public static Runnable enter(@Nullable ReadRecorder recorder) {
        ReadRecorder outer = CURRENT.get();
        CURRENT.set(recorder);
        return () -> CURRENT.set(outer);
    }

    public boolean keepsQueries() {
        return keepsQueries;
    }

    public boolean isClosed() {
        return closed;
    }

    public void waitingForConnection(boolean waiting) {
        waitingForConnection.accept(waiting);
    }

    /** Returns where to add the query's rows, or null if they aren't wanted. */
    public synchronized @Nullable QueryRead add(QueryPlan plan, List<@Nullable Object> bound) {
        if (queries.size() >= MAX_QUERIES && plan.unknown() == null && !plan.changesByItself()) {
            plan.tables().forEach(table -> tables.add(table.name()));
            return null;
        }
        QueryRead read = new QueryRead(plan, bound, MAX_KEYS_PER_QUERY);
        queries.add(read);
        return plan.outputs().isEmpty() ? null : read;
    }

    public synchronized void addTables(Collection<String> names) {
        tables.addAll(names);
    }

    public synchronized void addUnknown(String reason) {
        unknown = reason;
    }

    public synchronized void addCachedResult(String name, long itsFreshUntil) {
        caches.add(name);
        if (freshUntil == null || itsFreshUntil - freshUntil < 0) {
            freshUntil = itsFreshUntil;
        }
    }

    /** Whether commits refill the value. */
    public boolean isOfWarmer() {
        return spec.isKeptWarm();
    }

    /** Whether the fill runs in the method's own transactions, where a write would be committed on every refill. */
    public boolean refusesWrites() {
        return spec instanceof MethodSpec && spec.isKeptWarm();
    }

    /** Throws if this thread fills such a method. The fill fails too, even if the method catches this. */
    public static void refuseInWarmMethod(Supplier<String> target) {
        ReadRecorder recorder = current();
        if (recorder != null && recorder.refusesWrites()) {
            throw recorder.refuseWrite(target.get());
        }
    }

    private SamovarException refuseWrite(String target) {
        SamovarException refused = spec.fault(
                "its method writes to " + target
                        + ". A hit would skip that write, and a refill would repeat it. Move the write to a method that isn't kept warm.");
        refusal = refused;
        return refused;
    }

    public @Nullable SamovarException refusal() {
        return refusal;
    }

    public synchronized ReadSet reads() {
        return new ReadSet(List.copyOf(queries), Set.copyOf(tables), Set.copyOf(caches), freshUntil, unknown);
    }

    public void close() {
        closed = true;
    }
}
