package dev.samovar.runtime.store.shared;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.store.ChangeFormat;
import dev.samovar.runtime.store.WantedColumns;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Keeps this node's {@link ChangeLog} a copy of the one in the store. A commit is appended there, and enters the copy when it comes
 * back, so all nodes see one order. One exchange is under way at a time, and the commits and readers that arrive meanwhile share the
 * next. A record that is missing or unreadable is a gap, and a gap ends every value.
 */
final class SharedLog {
    private static final char KIND = 'G';
    private static final int MAX_KEPT_COMMITS = 10_000;
    private static final long MAX_KEPT_BYTES = 16 << 20;
    private static final int MAX_PER_EXCHANGE = 256;

    /** A position in the store's log. */
    record Place(long log, long position) {}

    /** When each table was last written up to a place. A node that starts takes it for what the log no longer holds. */
    record Summary(Place place, Map<String, Long> lastWrites) {}

    /** The local log is {@code base} ahead of the store's log {@code id}. */
    private record Mapping(long id, long base) {}

    private final StoreClient client;
    private final LogStore store;
    private final KeyNames names;
    private final ChangeLog log;
    private final WantedColumns wanted;
    private final long node;
    private final Consumer<Commit> listener;
    private final AtomicLong sequence = new AtomicLong();
    private volatile Mapping mapping = new Mapping(0, 0);
    private volatile @Nullable Summary summary;

    private List<Commit> waiting = new ArrayList<>();
    private @Nullable CompletableFuture<Boolean> next;
    private long waitingBytes;
    private boolean exchanging;
    private long announced;

    SharedLog(
            StoreClient client,
            KeyNames names,
            ChangeLog log,
            WantedColumns wanted,
            long node,
            Consumer<Commit> listener) {
        this.client = client;
        this.store = client.log();
        this.names = names;
        this.log = log;
        this.wanted = wanted;
        this.node = node;
        this.listener = listener;
    }

    /** Small enough for a script's numbers. */
    static long newId() {
        return 1 + (UUID.randomUUID().getLeastSignificantBits() & ((1L << 46) - 1));
    }

    void startFrom(@Nullable Summary known) {
        summary = known;
    }

    boolean hasBegun() {
        return mapping.id != 0;
    }

    /** Null for a position from before the present log. */
    @Nullable
    Place placeOf(long local) {
        Mapping known = mapping;
        return local < known.base || known.id == 0 ? null : new Place(known.id, local - known.base);
    }

    /** Negative for a place in another log. */
    long localOf(Place place) {
        Mapping known = mapping;
        return place.log == known.id ? known.base + place.position : -1;
    }

    long localPosition() {
        return log.position();
    }

    /** The local position at which the present log begins. */
    long start() {
        return mapping.base;
    }

    @Nullable
    Summary summary() {
        Mapping known = mapping;
        long position = log.position();
        Map<String, Long> lastWrites = new HashMap<>(log.lastWrites());
        lastWrites.replaceAll((table, local) -> Math.max(0, local - known.base));
        return known != mapping || known.id == 0
                ? null
                : new Summary(new Place(known.id, position - known.base), lastWrites);
    }

    /** Gives true when the commit is in the store and in the copy. Otherwise it is kept, and sent before any further read is served. */
    CompletableFuture<Boolean> append(Commit commit) {
        synchronized (this) {
            waiting.add(commit);
            waitingBytes += commit.bytes();
            if (waiting.size() > MAX_KEPT_COMMITS || (waiting.size() > 1 && waitingBytes > MAX_KEPT_BYTES)) {
                Commit all = Commit.of(WholeMarkCause.RECOVERY)
                        .with(
                                Commit.NOW,
                                Commit.widened(waiting.stream()
                                        .flatMap(each -> each.changes().stream())
                                        .toList()));
                waiting = new ArrayList<>(List.of(all));
                waitingBytes = all.bytes();
            }
        }
        return catchUp();
    }

    synchronized boolean hasUnsent() {
        return !waiting.isEmpty() || exchanging;
    }

    /** Gives true when the copy has all that the store had at this call. */
    CompletableFuture<Boolean> catchUp() {
        CompletableFuture<Boolean> result;
        synchronized (this) {
            next = next != null ? next : new CompletableFuture<>();
            result = next;
            if (exchanging) {
                return result;
            }
            exchanging = true;
        }
        exchange();
        return result;
    }

    /** Another node's announcement needs no exchange of its own if one that is under way brings its record. */
    void appended(long position) {
        synchronized (this) {
            announced = position;
            if (exchanging || position == log.position() - mapping.base) {
                return;
            }
        }
        Futures.always(catchUp(), () -> {});
    }

    private void exchange() {
        // A store that answers at once would otherwise nest one exchange in the last.
        for (boolean more = true; more; ) {
            List<Commit> sent;
            CompletableFuture<Boolean> result;
            synchronized (this) {
                sent = waiting;
                result = requireNonNull(next);
                waiting = new ArrayList<>();
                waitingBytes = 0;
                next = null;
            }
            CompletableFuture<Void> trip = Futures.done().thenCompose(start -> send(sent));
            if (!trip.isDone()) {
                Futures.then(trip, (done, failure) -> {
                    if (ended(sent, result, failure == null)) {
                        exchange();
                    }
                });
                return;
            }
            more = ended(sent, result, !trip.isCompletedExceptionally());
        }
    }

    /** Tells whether another exchange must follow. */
    private boolean ended(List<Commit> sent, CompletableFuture<Boolean> result, boolean succeeded) {
        boolean more;
        if (!succeeded && !sent.isEmpty()) {
            client.requireReplay();
        }
        synchronized (this) {
            if (!succeeded) {
                waiting.addAll(0, sent);
                waitingBytes += sent.stream().mapToLong(Commit::bytes).sum();
            } else if (next == null && announced > log.position() - mapping.base) {
                next = new CompletableFuture<>();
            }
            announced = 0;
            more = next != null;
            exchanging = more;
        }
        result.complete(succeeded);
        return more;
    }

    private CompletableFuture<Void> send(List<Commit> commits) {
        if (client.isDown()) {
            return failedFuture(new IOException("the store is down"));
        }
        String key = names.log(client.epoch());
        Map<Long, Commit> own = new HashMap<>();
        CompletableFuture<Void> chain = commits.isEmpty() ? follow(key, List.of(), own) : Futures.done();
        for (List<Commit> chunk : Lists.chunks(commits, MAX_PER_EXCHANGE)) {
            chain = chain.thenCompose(before -> follow(
                    key, chunk.stream().map(commit -> write(key, commit, own)).toList(), own));
        }
        return chain;
    }

    private byte[] write(String key, Commit commit, Map<Long, Commit> own) {
        long number = sequence.incrementAndGet();
        own.put(number, commit);
        Place since = commit.since() == Commit.NOW
                ? null
                : Objects.requireNonNullElse(placeOf(commit.since()), new Place(0, 0));
        ByteWriter out = ByteWriter.record(KIND).number(node).number(number).flag(since != null);
        return (since == null ? out : out.number(since.log).number(since.position))
                .bytes(ChangeFormat.write(commit, wanted))
                .seal(key);
    }

    private CompletableFuture<Void> follow(String key, List<byte[]> records, Map<Long, Commit> own) {
        Mapping known = mapping;
        return client.request(() -> store.exchange(key, known.id, log.position() - known.base, records))
                .thenCompose(tail -> {
                    apply(key, tail, own);
                    return log.position() - mapping.base < tail.head() ? follow(key, List.of(), own) : Futures.done();
                });
    }

    private void apply(String key, LogStore.Tail tail, Map<Long, Commit> own) {
        long position = log.position() - mapping.base;
        if (tail.id() != mapping.id || tail.head() < position) {
            begin(tail);
        } else if (tail.first() > position + 1) {
            log.skipTo(mapping.base + tail.first() - 1, null).announce();
        }
        for (byte[] record : tail.records()) {
            Commit commit = ByteReader.record(KIND, key, record, in -> read(in, own));
            Summary known = summary;
            if (commit == null
                    && known != null
                    && known.place.log == tail.id()
                    && log.position() - mapping.base < known.place.position) {
                log.skipTo(log.position() + 1, before(known, log.position() + 1))
                        .announce();
            } else if (commit == null) {
                log.skipTo(log.position() + 1, null).announce();
            } else {
                ChangeLog.Appended appended = log.append(commit);
                listener.accept(commit);
                appended.announce();
            }
        }
        summary = log.position() - mapping.base < tail.head() ? summary : null;
    }

    private void begin(LogStore.Tail tail) {
        Summary known = summary;
        boolean summarised = known != null && known.place.log == tail.id() && known.place.position >= tail.first() - 1;
        long base = log.position() + 1;
        mapping = new Mapping(0, base);
        ChangeLog.Appended gap = log.skipTo(
                base + tail.first() - 1, known != null && summarised ? before(known, base + tail.first() - 1) : null);
        mapping = new Mapping(tail.id(), base);
        gap.announce();
    }

    /** What the summary tells of the writes up to a local position. */
    private Map<String, Long> before(Summary known, long local) {
        Map<String, Long> lastWrites = new HashMap<>(known.lastWrites);
        lastWrites.putIfAbsent(RowChange.EVERYTHING, 0L);
        lastWrites.replaceAll((table, position) -> Math.min(local, mapping.base + position));
        return lastWrites;
    }

    /** This node's own commit is taken as it was made, with all its values. */
    private Commit read(ByteReader in, Map<Long, Commit> own) {
        long from = in.number();
        long number = in.number();
        Commit known = from == node ? own.get(number) : null;
        return known != null ? known : readOthers(in);
    }

    private Commit readOthers(ByteReader in) {
        long since = in.flag() ? localOf(new Place(in.number(), in.number())) : Commit.NOW;
        return ChangeFormat.readCommit(in.bytes(), since);
    }
}
