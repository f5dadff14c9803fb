package dev.samovar.runtime.store.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.store.codec.In;
import dev.samovar.runtime.store.codec.Out;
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
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The heartbeats of the releases that share a store. A release can't mark for a warmer or a path that it doesn't know.
 * While such a release lives, that warmer's values are fresh only briefly. When it has gone they are marked, once.
 */
final class Releases {
    private static final char KIND = 'R';
    private static final int BEATS_TO_LIVE = 8;

    /** @param watched for each definition that depends on entities, a digest of what it watches */
    private record Release(String id, long liveUntil, Map<String, String> watched) {}

    private record Roll(long incarnation, List<Release> releases) {}

    private final Gate gate;
    private final KeyNames names;
    private final String key;
    private final SharedSettings settings;
    private final Map<String, String> watched = new ConcurrentSkipListMap<>();
    private volatile @Nullable String id;
    private volatile List<Release> others = List.of();
    private volatile long incarnation;

    Releases(Gate gate, KeyNames names, SharedSettings settings) {
        this.gate = gate;
        this.names = names;
        this.key = names.global("releases");
        this.settings = settings;
    }

    /** Gives the test for whether some live release doesn't watch what this definition needs. */
    BooleanSupplier add(Spec spec) {
        if (!spec.dependsOnEntities()) {
            return () -> false;
        }
        String digest = Text.digest(spec.watched()).substring(0, 12);
        watched.put(spec.name, digest);
        return () -> {
            for (Release other : others) {
                if (!digest.equals(other.watched.get(spec.name))) {
                    return true;
                }
            }
            return false;
        };
    }

    /** From now on heartbeats announce this release. Releases that watch the same need not be told apart. */
    void seal() {
        id = Text.digest(watched.toString()).substring(0, 12);
    }

    /** Gives the names that it marked. */
    CompletableFuture<Set<String>> beat() {
        long life = settings.heartbeat().toMillis() * BEATS_TO_LIVE;
        String self = id;
        return gate.update(key, null, bytes -> {
                    Roll roll = Objects.requireNonNullElseGet(
                            read(bytes), () -> new Roll(Head.newIncarnation(), new ArrayList<>()));
                    if (self != null) {
                        roll.releases.removeIf(release -> release.id.equals(self));
                        roll.releases.add(new Release(self, gate.now() + life, watched));
                    }
                    // Writing even an unchanged roll shows whether the store takes writes.
                    return Gate.Edit.write(write(roll), roll);
                })
                .thenCompose(roll -> self == null ? adopt(roll, Set.of()) : bury(roll));
    }

    /** Marks first and strikes off afterwards, so that no node lengthens freshness before the mark is in. */
    private CompletableFuture<Set<String>> bury(Roll roll) {
        long now = gate.now();
        List<Release> gone = new ArrayList<>(roll.releases.stream()
                .filter(release -> release.liveUntil < now)
                .toList());
        if (roll.incarnation != incarnation) {
            // The roll was lost, and with it perhaps a release that has gone since.
            gone.addAll(others);
        }
        if (gone.isEmpty()) {
            return adopt(roll, Set.of());
        }
        Set<String> missed = new HashSet<>();
        for (Release release : roll.releases) {
            release.watched.forEach((name, digest) -> {
                if (gone.stream().anyMatch(dead -> !digest.equals(dead.watched.get(name)))) {
                    missed.add(name);
                }
            });
        }
        String ids = gone.stream()
                .map(release -> release.id + release.liveUntil)
                .sorted()
                .collect(Collectors.joining());
        return Turns.take(gate, names.turn("=burial " + ids), 0, Duration.ZERO, settings.leaseTime())
                .thenCompose(turn -> {
                    if (turn.isEmpty()) {
                        return completedFuture(Set.of());
                    }
                    return Futures.all(missed.stream()
                                    .map(name -> Marks.bump(gate, names.generation(name), true, Duration.ZERO))
                                    .toList())
                            .thenCompose(marked -> gate.update(key, null, bytes -> {
                                Roll latest = Objects.requireNonNullElse(read(bytes), roll);
                                latest.releases.removeIf(gone::contains);
                                return Gate.Edit.write(write(latest), latest);
                            }))
                            .whenComplete((latest, failure) -> turn.get().end())
                            .thenCompose(latest -> adopt(latest, missed));
                });
    }

    private CompletableFuture<Set<String>> adopt(Roll roll, Set<String> marked) {
        List<Release> latest =
                roll.releases.stream().filter(release -> !release.id.equals(id)).toList();
        boolean changed = !ids(latest).equals(ids(others));
        others = latest;
        incarnation = roll.incarnation;
        if (changed) {
            gate.signals.gap();
        }
        return completedFuture(marked);
    }

    private static Set<String> ids(List<Release> releases) {
        return releases.stream().map(Release::id).collect(Collectors.toSet());
    }

    private byte[] write(Roll roll) {
        Out out = Out.record(KIND).number(roll.incarnation).number(roll.releases.size());
        for (Release release : roll.releases) {
            out.text(release.id).number(release.liveUntil).number(release.watched.size());
            release.watched.forEach((name, digest) -> out.text(name).text(digest));
        }
        return out.seal(key);
    }

    private @Nullable Roll read(byte @Nullable [] bytes) {
        return In.record(KIND, key, bytes, in -> new Roll(in.number(), in.list(Releases::readRelease)));
    }

    private static Release readRelease(In in) {
        Release release = new Release(in.text(), in.number(), new TreeMap<>());
        for (int left = in.count(); left > 0; left--) {
            release.watched.put(in.text(), in.text());
        }
        return release;
    }
}
