package dev.samovar.runtime.store.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.store.ChangeFormat;
import dev.samovar.runtime.store.Presence;
import dev.samovar.runtime.store.WantedColumns;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import java.io.IOException;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The nodes that share a store, as one record that each renews with its heartbeat. A node takes its name out only after its last commit
 * is stored. So a name that lapses stands for a node that may have committed without telling anyone.
 */
final class Roster {
    private static final char KIND = 'O';
    private static final int MISSED_BEATS = 3;

    /** @param presence its id in the database, or 0 */
    private record Member(long presence, long liveUntil) {}

    /** @param doubtUntil until when a lost node may still be committing, if the database can't tell */
    private record Content(
            Map<Long, Member> members, long doubtUntil, SharedLog.@Nullable Summary summary, byte[] wanted) {}

    private final StoreClient client;
    private final String key;
    private final long self;
    private final SharedSettings settings;
    private final SharedLog log;
    private final WantedColumns wanted;
    private final Presence presence;
    private final Set<Long> buried = new HashSet<>();
    private volatile Map<Long, Member> members = Map.of();
    private volatile boolean inDoubt;
    private Set<Long> strangers = Set.of();

    Roster(
            StoreClient client,
            KeyNames names,
            long self,
            SharedSettings settings,
            SharedLog log,
            WantedColumns wanted,
            Presence presence) {
        this.client = client;
        this.key = names.global("nodes");
        this.self = self;
        this.settings = settings;
        this.log = log;
        this.wanted = wanted;
        this.presence = presence;
    }

    boolean isInDoubt() {
        return inDoubt;
    }

    boolean isFirst() {
        long now = client.now();
        return members.entrySet().stream()
                .noneMatch(member -> member.getKey() < self && member.getValue().liveUntil >= now);
    }

    /** Beats must not overlap. The marks for a lost node are stored before its name is removed, so that no crash loses them. */
    CompletableFuture<?> beat() {
        return client.get(List.of(key)).thenCompose(found -> {
            Content known = read(found.get(0));
            if (known != null) {
                wanted.hear(ChangeFormat.readCommit(known.wanted, Commit.NOW));
                log.startFrom(log.hasBegun() ? null : known.summary);
            }
            long now = client.now();
            Map<Long, Member> all = new HashMap<>(known == null ? members : known.members);
            all.remove(self);
            all.forEach((node, member) -> {
                if (member.liveUntil < now) {
                    buried.add(node);
                }
            });
            boolean hadStrangers = inDoubt;
            boolean doubt = doubts(all, known, now);
            boolean lost = known == null || !buried.isEmpty() || (doubt && !hadStrangers);
            inDoubt = doubt;
            return log.catchUp()
                    .thenCompose(
                            current -> current && lost ? log.append(Commit.ofLostChanges()) : completedFuture(current))
                    .thenCompose(current -> current
                            ? renew(found.get(0), all)
                            : failedFuture(new IOException("the change log can't be read")));
        });
    }

    /** An instance that holds its lock in the database, but doesn't beat, is cut off or frozen. One that is only starting beats soon. */
    private boolean doubts(Map<Long, Member> all, @Nullable Content known, long now) {
        Set<Long> living = presence.others();
        if (living == null) {
            return !buried.isEmpty() || (known != null && known.doubtUntil > now);
        }
        Set<Long> silent = new HashSet<>(living);
        all.values().stream()
                .filter(member -> member.liveUntil >= now)
                .forEach(member -> silent.remove(member.presence));
        boolean doubt = !Collections.disjoint(silent, strangers) || (!silent.isEmpty() && !buried.isEmpty());
        strangers = silent;
        return doubt;
    }

    private CompletableFuture<?> renew(byte @Nullable [] bytes, Map<Long, Member> remembered) {
        return client.update(key, bytes, null, latest -> {
                    Content known = read(latest);
                    long now = client.now();
                    Map<Long, Member> all = new HashMap<>(known == null ? remembered : known.members);
                    all.entrySet()
                            .removeIf(member -> buried.contains(member.getKey()) && member.getValue().liveUntil < now);
                    all.put(
                            self,
                            new Member(
                                    presence.self(),
                                    now + settings.heartbeat().toMillis() * MISSED_BEATS + client.clockError()));
                    long doubtUntil = Math.max(
                            known == null ? 0 : known.doubtUntil,
                            buried.isEmpty() ? 0 : now + settings.doubtFor().toMillis());
                    return StoreClient.Edit.write(
                            write(new Content(
                                    all, doubtUntil, log.summary(), ChangeFormat.write(wanted.all(), wanted))),
                            all);
                })
                .thenAccept(all -> {
                    members = all;
                    buried.clear();
                });
    }

    /** Says goodbye. */
    CompletableFuture<?> leave() {
        return client.update(key, null, bytes -> {
            Content known = read(bytes);
            return known == null || known.members.remove(self) == null
                    ? StoreClient.Edit.keep(true)
                    : StoreClient.Edit.write(
                            write(new Content(known.members, known.doubtUntil, log.summary(), known.wanted)), true);
        });
    }

    private byte[] write(Content content) {
        ByteWriter out = ByteWriter.record(KIND)
                .list(
                        content.members.entrySet(),
                        (to, member) -> to.number(member.getKey())
                                .number(member.getValue().presence)
                                .number(member.getValue().liveUntil))
                .number(content.doubtUntil)
                .flag(content.summary != null);
        if (content.summary != null) {
            out.number(content.summary.place().log())
                    .number(content.summary.place().position())
                    .list(
                            content.summary.lastWrites().entrySet(),
                            (to, table) -> to.text(table.getKey()).number(table.getValue()));
        }
        return out.bytes(content.wanted).seal(key);
    }

    private @Nullable Content read(byte @Nullable [] bytes) {
        return ByteReader.record(
                KIND,
                key,
                bytes,
                in -> new Content(
                        in.map(ByteReader::number, from -> new Member(from.number(), from.number())),
                        in.number(),
                        in.flag()
                                ? new SharedLog.Summary(
                                        new SharedLog.Place(in.number(), in.number()),
                                        in.map(ByteReader::text, ByteReader::number))
                                : null,
                        in.bytes()));
    }
}
