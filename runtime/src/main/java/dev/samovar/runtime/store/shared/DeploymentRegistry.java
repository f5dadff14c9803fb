package dev.samovar.runtime.store.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.store.client.StoreClient;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import dev.samovar.runtime.store.format.KeyNames;
import dev.samovar.runtime.store.format.VersionRecord;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The heartbeats of the releases that share a store. A release can't mark for a warmer or a path that it doesn't know.
 * While such a release lives, that warmer's values are fresh only briefly. When it has gone they are marked, once.
 */
final class DeploymentRegistry {
    private static final char KIND = 'R';
    private static final int MISSED_BEATS_ALLOWED = 8;
    /** Stands among the definitions of a release whose commits leave notes. */
    private static final String LEAVES_NOTES = "=notes";

    /** @param watched for each definition that depends on entities, a digest of what it watches */
    private record Release(String id, long liveUntil, Map<String, String> watched) {}

    /** @param declared the digest that a release would have with the same declarations, but without learning */
    private record Learning(String declared, Duration staleFor) {}

    private record Roster(long incarnation, List<Release> releases) {}

    private final StoreClient client;
    private final KeyNames names;
    private final String key;
    private final SharedSettings settings;
    private final Map<String, String> watched = new ConcurrentSkipListMap<>();
    private final Map<String, Learning> learning = new ConcurrentHashMap<>();
    private volatile @Nullable String id;
    private volatile List<Release> others = List.of();
    private volatile long incarnation;
    private volatile long withoutNotesUntil = Long.MIN_VALUE;

    DeploymentRegistry(StoreClient client, KeyNames names, SharedSettings settings) {
        this.client = client;
        this.names = names;
        this.key = names.global("releases");
        this.settings = settings;
        watched.put(LEAVES_NOTES, "1");
    }

    /** Adds a definition, and returns a test for whether some live release would fail to mark it. */
    BooleanSupplier add(CacheSpec spec, Duration staleFor) {
        if (!spec.dependsOnEntities()) {
            return () -> false;
        }
        // A release with the same declarations that doesn't learn would still miss marks.
        String digest = digest(spec.watched() + (spec.learns() ? "|learns" : ""));
        if (spec.learns()) {
            learning.put(spec.name(), new Learning(digest(spec.watched()), staleFor));
        }
        watched.put(spec.name(), digest);
        return () -> {
            for (Release other : others) {
                if (!digest.equals(other.watched.get(spec.name()))) {
                    return true;
                }
            }
            return false;
        };
    }

    /** Whether a release whose commits leave no notes has been alive since then. */
    boolean lacksNotesSince(long millis) {
        return withoutNotesUntil >= millis
                || others.stream().anyMatch(release -> !release.watched.containsKey(LEAVES_NOTES));
    }

    private static String digest(String text) {
        return Text.digest(text).substring(0, 12);
    }

    /** From now on heartbeats announce this release. Releases that watch the same need not be told apart. */
    void announce() {
        id = Text.digest(watched.toString()).substring(0, 12);
    }

    /** Announces this release and retires those that have gone. Returns the definitions that it marked for them. */
    CompletableFuture<Set<String>> beat() {
        long life = settings.heartbeat().toMillis() * MISSED_BEATS_ALLOWED;
        String self = id;
        return client.update(key, null, bytes -> {
                    Roster roster = Objects.requireNonNullElseGet(
                            read(bytes), () -> new Roster(VersionRecord.newIncarnation(), new ArrayList<>()));
                    if (self != null) {
                        roster.releases.removeIf(release -> release.id.equals(self));
                        roster.releases.add(new Release(self, client.now() + life, watched));
                    }
                    // Writing even an unchanged roster shows whether the store takes writes.
                    return StoreClient.Edit.write(write(roster), roster);
                })
                .thenCompose(roster -> self == null ? adopt(roster, Set.of()) : retireExpired(roster));
    }

    /** Marks what the expired releases couldn't, and only then removes them, since that ends the short freshness. */
    private CompletableFuture<Set<String>> retireExpired(Roster roster) {
        long now = client.now();
        List<Release> gone = new ArrayList<>(roster.releases.stream()
                .filter(release -> release.liveUntil < now)
                .toList());
        if (roster.incarnation != incarnation) {
            // The roster was lost, and with it perhaps a release that has gone since.
            gone.addAll(others);
        }
        if (gone.isEmpty()) {
            return adopt(roster, Set.of());
        }
        Set<String> missed = new HashSet<>();
        for (Release release : roster.releases) {
            release.watched.forEach((name, digest) -> {
                if (!name.equals(LEAVES_NOTES)
                        && gone.stream().anyMatch(dead -> !digest.equals(dead.watched.get(name)))) {
                    missed.add(name);
                }
            });
        }
        String ids = gone.stream()
                .map(release -> release.id + release.liveUntil)
                .sorted()
                .collect(Collectors.joining());
        return JobLock.take(client, names.lock("=burial " + ids), 0, Duration.ZERO, settings.leaseTime())
                .thenCompose(lock -> {
                    if (lock.isEmpty()) {
                        return completedFuture(Set.of());
                    }
                    return Futures.all(missed.stream()
                                    .map(name -> markFor(gone, name))
                                    .toList())
                            .thenCompose(marked -> client.update(key, null, bytes -> {
                                Roster latest = Objects.requireNonNullElse(read(bytes), roster);
                                latest.releases.removeIf(gone::contains);
                                return StoreClient.Edit.write(write(latest), latest);
                            }))
                            .whenComplete((latest, failure) -> lock.get().end())
                            .thenCompose(latest -> adopt(latest, missed));
                });
    }

    /** A release that only didn't learn has evicted deleted roots as we would, so the values can stay as fallbacks. */
    private CompletableFuture<?> markFor(List<Release> gone, String name) {
        Learning learner = learning.get(name);
        boolean keeps = learner != null
                && gone.stream()
                        .map(dead -> dead.watched.get(name))
                        .allMatch(
                                digest -> learner.declared.equals(digest) || Objects.equals(watched.get(name), digest));
        return MarkSender.markRecord(
                client, names.generation(name), !keeps, learner == null ? Duration.ZERO : learner.staleFor);
    }

    private CompletableFuture<Set<String>> adopt(Roster roster, Set<String> marked) {
        List<Release> latest = roster.releases.stream()
                .filter(release -> !release.id.equals(id))
                .toList();
        boolean changed = !ids(latest).equals(ids(others));
        if (others.stream().anyMatch(release -> !release.watched.containsKey(LEAVES_NOTES))) {
            withoutNotesUntil = client.now();
        }
        others = latest;
        incarnation = roster.incarnation;
        if (changed) {
            client.keyChanges().invalidateAll();
        }
        return completedFuture(marked);
    }

    private static Set<String> ids(List<Release> releases) {
        return releases.stream().map(Release::id).collect(Collectors.toSet());
    }

    private byte[] write(Roster roster) {
        ByteWriter out = ByteWriter.record(KIND).number(roster.incarnation).number(roster.releases.size());
        for (Release release : roster.releases) {
            out.text(release.id).number(release.liveUntil).number(release.watched.size());
            release.watched.forEach((name, digest) -> out.text(name).text(digest));
        }
        return out.seal(key);
    }

    private @Nullable Roster read(byte @Nullable [] bytes) {
        return ByteReader.record(
                KIND, key, bytes, in -> new Roster(in.number(), in.list(DeploymentRegistry::readRelease)));
    }

    private static Release readRelease(ByteReader in) {
        Release release = new Release(in.text(), in.number(), new TreeMap<>());
        for (int left = in.count(); left > 0; left--) {
            release.watched.put(in.text(), in.text());
        }
        return release;
    }
}
