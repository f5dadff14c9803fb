package dev.samovar.runtime.store.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.LearnedLog;
import dev.samovar.runtime.store.client.StoreClient;
import dev.samovar.runtime.store.format.KeyNames;
import dev.samovar.runtime.store.format.LearnedFacts;
import dev.samovar.runtime.store.format.LearnedIndex;
import dev.samovar.runtime.store.format.VersionRecord;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import io.vertx.core.impl.future.Listener;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Keeps what definitions have learned in a shared store, and this node in step with it.
 *
 * <p>A fact is published once the {@link LearnedIndex} counts it. A node reads the index after each of its commits. So
 * either that commit marks for the fact, or it came before the fact was published, and every fill that relies on the fact
 * has seen it.
 *
 * <p>A node that finds a definition unlisted, or its facts missing, can't know what the stored values rest on. It marks
 * them all before it lists the definition anew.
 */
final class SharedLearnedLogs {
    /** How long other releases go on marking for one whose nodes have all stopped. */
    private static final Duration LISTED_FOR = Duration.ofMinutes(10);

    private static final int MAX_REPAIRS = 8;

    /** One definition on this node. */
    private final class Log implements LearnedLog {
        final LearnedIndex.Listing own;
        final MarkSender marks;
        final Runnable onStale;
        final Listener listener;
        /** The listings that the listener has heard of, without their times. */
        volatile List<LearnedIndex.Listing> heard = List.of();
        /** What it had heard when a commit first failed to reach the store, or null. */
        final AtomicReference<@Nullable List<LearnedIndex.Listing>> heardAtMissedCommit = new AtomicReference<>();

        Log(LearnedIndex.Listing own, MarkSender marks, Runnable onStale, Listener listener) {
            this.own = own;
            this.marks = marks;
            this.onStale = onStale;
            this.listener = listener;
        }

        /** This release's comes first. */
        List<LearnedIndex.Listing> listingsIn(LearnedIndex index) {
            return index.listings().stream()
                    .filter(each ->
                            each.name().equals(own.name()) && each.watched().equals(own.watched()))
                    .map(each -> each.with(each.count(), 0))
                    .sorted(Comparator.<LearnedIndex.Listing, Boolean>comparing(each -> !each.isFor(own))
                            .thenComparing(LearnedIndex.Listing::fingerprint))
                    .toList();
        }

        @Override
        public CompletableFuture<Boolean> append(List<List<String>> facts) {
            String key = factsKey(own);
            return client.update(key, null, bytes -> {
                        LearnedFacts known = LearnedFacts.read(key, bytes);
                        if (known == null) {
                            return StoreClient.Edit.keep(Optional.<LearnedFacts>empty());
                        }
                        LearnedFacts more = known.plus(facts);
                        return StoreClient.Edit.write(more.write(key), Optional.of(more));
                    })
                    .thenCompose(stored -> editIndex(index -> {
                        LearnedIndex.Listing listed = index.find(own);
                        if (listed == null) {
                            return index;
                        }
                        return stored.isEmpty() || stored.get().incarnation() != listed.incarnation()
                                ? index.without(listed::equals)
                                : index.with(listed.with(
                                        Math.max(
                                                listed.count(),
                                                stored.get().facts().size()),
                                        liveUntil()));
                    }))
                    .thenCompose(published -> refresh(false))
                    .exceptionally(failure -> false);
        }
    }

    private final StoreClient client;
    private final KeyNames names;
    private final String indexKey;
    private final List<Log> logs = new CopyOnWriteArrayList<>();
    /** The index that this node is in step with, and for how many definitions. */
    private record Adopted(ByteBuffer index, int logs) {}

    private volatile @Nullable Adopted adopted;
    private CompletableFuture<Boolean> adopting = completedFuture(true);

    SharedLearnedLogs(StoreClient client, KeyNames names) {
        this.client = client;
        this.names = names;
        this.indexKey = names.global("learned");
        client.onChangeOf(indexKey, () -> Futures.always(refresh(false), () -> {}));
    }

    LearnedLog open(
            CacheSpec spec, String fingerprint, MarkSender marks, Runnable onStale, LearnedLog.Listener listener) {
        Log log = new Log(
                new LearnedIndex.Listing(
                        spec.name(), fingerprint, Text.digest(spec.watched()).substring(0, 12), 0, 0, 0),
                marks,
                onStale,
                listener);
        logs.add(log);
        return log;
    }

    /** See {@link CacheBackend#refreshLearned}. */
    CompletableFuture<Boolean> refresh(boolean afterCommit) {
        if (logs.isEmpty()) {
            return completedFuture(true);
        }
        Map<Log, List<LearnedIndex.Listing>> heard = new HashMap<>();
        if (afterCommit) {
            logs.forEach(log -> heard.put(log, log.heard));
        }
        return client.get(List.of(indexKey))
                .thenCompose(found -> isAdopted(found.get(0)) ? completedFuture(true) : adoptInTurn())
                .exceptionally(failure -> {
                    heard.forEach((log, listings) -> log.heardAtMissedCommit.compareAndSet(null, listings));
                    if (afterCommit) {
                        client.requireReplay(Futures.unwrap(failure));
                    }
                    return false;
                });
    }

    private boolean isAdopted(byte @Nullable [] index) {
        return index != null && new Adopted(ByteBuffer.wrap(index), logs.size()).equals(adopted);
    }

    private synchronized CompletableFuture<Boolean> adoptInTurn() {
        adopting = adopting.exceptionally(failure -> false).thenCompose(earlier -> adopt(MAX_REPAIRS));
        return adopting;
    }

    private CompletableFuture<Boolean> adopt(int repairsLeft) {
        if (repairsLeft == 0) {
            return failedFuture(new IOException("the store keeps losing what was learned"));
        }
        List<Log> all = List.copyOf(logs);
        return client.get(List.of(indexKey)).thenCompose(found -> {
            byte[] bytes = found.get(0);
            LearnedIndex index = LearnedIndex.read(indexKey, bytes);
            return Futures.list(all.stream()
                            .map(log -> adopt(log, log.listingsIn(index)))
                            .toList())
                    .thenCompose(repairs -> {
                        if (bytes != null && repairs.stream().allMatch(Optional::isEmpty)) {
                            adopted = new Adopted(ByteBuffer.wrap(bytes), all.size());
                            return completedFuture(true);
                        }
                        return editIndex(latest -> repairs.stream()
                                        .flatMap(Optional::stream)
                                        .reduce(
                                                UnaryOperator.identity(),
                                                (first, then) -> each -> then.apply(first.apply(each)))
                                        .apply(latest))
                                .thenCompose(repaired -> adopt(repairsLeft - 1));
                    });
        });
    }

    /** Passes one definition's facts to its listener, or returns how the index must be repaired first. */
    private CompletableFuture<Optional<UnaryOperator<LearnedIndex>>> adopt(
            Log log, List<LearnedIndex.Listing> listings) {
        if (listings.isEmpty() || !listings.get(0).isFor(log.own)) {
            return listAnew(log).thenApply(Optional::of);
        }
        if (listings.equals(log.heard)) {
            return completedFuture(Optional.empty());
        }
        return client.get(listings.stream().map(this::factsKey).toList()).thenCompose(found -> {
            List<List<List<String>>> facts = new ArrayList<>();
            for (int i = 0; i < listings.size(); i++) {
                LearnedIndex.Listing listing = listings.get(i);
                LearnedFacts stored = LearnedFacts.read(factsKey(listing), found.get(i));
                if (stored == null
                        || stored.incarnation() != listing.incarnation()
                        || stored.facts().size() < listing.count()) {
                    // Unlisted first, so that no fill relies on the lost facts after the mark.
                    return editIndex(index -> index.without(
                                    each -> each.isFor(listing) && each.incarnation() == listing.incarnation()))
                            .thenCompose(unlisted -> markAll(log, true))
                            .thenApply(marked -> Optional.of(UnaryOperator.identity()));
                }
                facts.add(stored.facts().subList(0, listing.count()));
            }
            log.listener.holds(
                    listings.get(0).incarnation(),
                    facts.get(0),
                    facts.stream().skip(1).flatMap(List::stream).toList());
            log.heard = listings;
            return completedFuture(Optional.empty());
        });
    }

    /** On a first start the values stay as stale fallbacks. They may be those of a release that didn't learn. */
    private CompletableFuture<UnaryOperator<LearnedIndex>> listAnew(Log log) {
        String key = factsKey(log.own);
        return markAll(log, !log.heard.isEmpty())
                .thenCompose(marked -> client.update(key, null, bytes -> {
                    LearnedFacts known = LearnedFacts.read(key, bytes);
                    LearnedFacts none = new LearnedFacts(VersionRecord.newIncarnation(), List.of());
                    return known != null ? StoreClient.Edit.keep(known) : StoreClient.Edit.write(none.write(key), none);
                }))
                .thenApply(facts -> index -> index.find(log.own) != null
                        ? index
                        : index.with(new LearnedIndex.Listing(
                                log.own.name(),
                                log.own.fingerprint(),
                                log.own.watched(),
                                facts.incarnation(),
                                facts.facts().size(),
                                liveUntil())));
    }

    private static CompletableFuture<Void> markAll(Log log, boolean evict) {
        return log.marks.whole(evict).thenCompose(delivered -> {
            if (!delivered) {
                return failedFuture(new IOException("a mark wasn't delivered"));
            }
            log.onStale.run();
            return Futures.done();
        });
    }

    /** For the heartbeat: catches up, makes good the commits that couldn't, and renews or removes listings. */
    CompletableFuture<?> beat() {
        if (logs.isEmpty()) {
            return Futures.done();
        }
        return refresh(false)
                .thenCompose(reached -> reached
                        ? Futures.all(
                                logs.stream().map(this::markForMissedCommits).toList())
                        : failedFuture(new IOException("what was learned can't be read")))
                .thenCompose(marked -> renew());
    }

    private CompletableFuture<Void> markForMissedCommits(Log log) {
        List<LearnedIndex.Listing> heard = log.heardAtMissedCommit.getAndSet(null);
        return heard == null || heard.equals(log.heard) ? Futures.done() : markAll(log, true);
    }

    private CompletableFuture<?> renew() {
        Adopted known = adopted;
        long now = client.now();
        Predicate<LearnedIndex.Listing> isOwn = listing -> logs.stream().anyMatch(log -> log.own.isFor(listing));
        @SuppressWarnings("ByteBufferBackingArray")
        List<LearnedIndex.Listing> due =
                LearnedIndex.read(indexKey, known == null ? null : known.index.array()).listings().stream()
                        .filter(each -> each.liveUntil() < now + (isOwn.test(each) ? LISTED_FOR.toMillis() / 2 : 0))
                        .toList();
        if (due.isEmpty()) {
            return Futures.done();
        }
        return editIndex(index -> new LearnedIndex(index.listings().stream()
                        .map(each -> isOwn.test(each) ? each.with(each.count(), liveUntil()) : each)
                        .filter(each -> each.liveUntil() >= now)
                        .toList()))
                .thenCompose(index -> Futures.all(due.stream()
                        .filter(each -> index.find(each) == null)
                        .map(each -> client.update(factsKey(each), null, bytes -> StoreClient.Edit.write(null, true)))
                        .toList()));
    }

    private long liveUntil() {
        return client.now() + LISTED_FOR.toMillis();
    }

    private String factsKey(LearnedIndex.Listing listing) {
        return names.learned(listing.name(), listing.fingerprint());
    }

    private CompletableFuture<LearnedIndex> editIndex(UnaryOperator<LearnedIndex> edit) {
        return client.update(indexKey, null, bytes -> {
            LearnedIndex before = LearnedIndex.read(indexKey, bytes);
            LearnedIndex after = edit.apply(before);
            return after.equals(before)
                    ? StoreClient.Edit.keep(after)
                    : StoreClient.Edit.write(after.write(indexKey), after);
        });
    }
}
