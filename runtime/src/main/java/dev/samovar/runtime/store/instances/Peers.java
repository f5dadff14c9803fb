package dev.samovar.runtime.store.instances;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.store.ChangeFormat;
import dev.samovar.runtime.store.WantedColumns;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Threads;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * The other instances on one PostgreSQL, which tell each other of their commits by {@code NOTIFY}. A message is a kind, its sender's id,
 * and what the kind needs.
 *
 * <ol>
 *   <li>An instance that finds others' locks says <b>hello</b>, and caches nothing until each has answered <b>welcome</b>.
 *   <li>From then on each sends every <b>commit</b>, and the committing thread waits until the others have sent <b>ack</b>.
 *   <li>One that doesn't answer in time is not waited for again until it speaks. It serves nothing meanwhile, since it serves only
 *       while it has proof, no older than that same time, that it has heard everything.
 *   <li>One whose lock goes with no <b>bye</b>, or that sends no <b>beat</b>, may have committed unheard, and everything is marked.
 * </ol>
 */
final class Peers implements InstanceWatch.Listener {
    private static final char KIND = 'N';
    private static final int MAX_PAYLOAD = 7800;
    private static final int MISSED_BEATS = 3;
    private static final int MAX_HISTORY = 4096;

    private static final class Peer {
        long heardAt = System.nanoTime();
        long heard = -1;
        long acknowledged;
        boolean knowsUs;
        boolean awaited = true;
        boolean silent;
        boolean leaving;
        final StringBuilder parts = new StringBuilder();
    }

    /** Commit {@code number} of instance {@code from} has this position in our log. */
    private record Logged(long position, long from, long number) {}

    private record Unconfirmed(long number, long sentAt, CompletableFuture<Void> confirmed) {}

    private final InstanceWatch watch;
    private final ChangeLog log;
    private final Consumer<Commit> listener;
    private final WantedColumns wanted = new WantedColumns();
    private final long commitWait;
    private final long heartbeat;
    private final boolean sendsRows;
    private final ExecutorService sender = Executors.newSingleThreadExecutor(Threads.named("notify"));
    private final Map<Long, Peer> peers = new HashMap<>();
    private final Deque<Logged> history = new ArrayDeque<>();
    private final Deque<Unconfirmed> unconfirmed = new ArrayDeque<>();
    private List<String> outgoing = new ArrayList<>();
    private final List<String> replies = new ArrayList<>();
    private long id;
    private long number;
    private long beatAt;
    private volatile boolean inTouch;
    private volatile boolean blind;
    private volatile boolean alone = true;
    private volatile boolean welcomed = true;
    private volatile boolean anySilent;
    private volatile long provedAt;

    /** @param sendsRows false if the change feed tells each instance of the others' rows */
    Peers(
            InstanceWatch watch,
            ChangeLog log,
            Duration commitWait,
            Duration heartbeat,
            boolean sendsRows,
            Consumer<Commit> listener) {
        this.watch = watch;
        this.log = log;
        this.commitWait = commitWait.toNanos();
        this.heartbeat = heartbeat.toNanos();
        this.sendsRows = sendsRows;
        this.listener = listener;
    }

    boolean isCurrent() {
        return inTouch && (alone || (welcomed && System.nanoTime() - provedAt < commitWait));
    }

    boolean isInTouch() {
        return inTouch;
    }

    boolean isBlind() {
        return blind;
    }

    boolean isAnySilent() {
        return anySilent;
    }

    void depends(Read[] reads) {
        Commit news = wanted.add(reads);
        if (news != null && !alone) {
            Futures.always(publish(news), () -> {});
        }
    }

    /** One instance alone pays nothing here. One that is out of touch doesn't know whether it is alone, and so tells whoever listens. */
    CompletableFuture<?> publish(Commit commit) {
        if (blind || (inTouch && alone)) {
            apply(commit).announce();
            return Futures.done();
        }
        CompletableFuture<Void> confirmed = new CompletableFuture<>();
        ChangeLog.Appended appended;
        synchronized (this) {
            appended = apply(commit);
            List<RowChange> told = appended.commit().changes().stream()
                    .filter(change -> sendsRows
                            || commit.cause() == WholeMarkCause.CHANGED
                            || !RowChange.isDatabaseTable(change.table()))
                    .toList();
            if (!told.isEmpty() || (sendsRows && !commit.rowCounts().isEmpty())) {
                queue(write(appended.commit().with(commit.since(), told)));
                remember(new Logged(appended.position(), id, number));
            }
            unconfirmed.add(new Unconfirmed(told.isEmpty() ? 0 : number, System.nanoTime(), confirmed));
            confirm();
        }
        appended.announce();
        return confirmed;
    }

    private ChangeLog.Appended apply(Commit commit) {
        listener.accept(commit);
        return log.append(commit);
    }

    private void remember(Logged logged) {
        history.add(logged);
        if (history.size() > MAX_HISTORY) {
            history.remove();
        }
    }

    /** In place of its position, a commit says which commit of each instance was the last that its transaction could know of. */
    private List<String> write(Commit commit) {
        Map<Long, Long> known = new HashMap<>();
        peers.forEach((other, peer) -> known.put(other, peer.heard));
        for (Iterator<Logged> back = history.descendingIterator(); back.hasNext(); ) {
            Logged logged = back.next();
            if (logged.position <= commit.since()) {
                break;
            }
            known.put(logged.from, logged.number - 1);
        }
        String text = Base64.getEncoder()
                .encodeToString(ByteWriter.record(KIND)
                        .flag(commit.since() != Commit.NOW)
                        .list(
                                known.entrySet(),
                                (out, each) -> out.number(each.getKey()).number(each.getValue()))
                        .bytes(ChangeFormat.write(commit, wanted))
                        .seal(watch.channel));
        number++;
        List<String> messages = new ArrayList<>();
        for (int at = 0; at < text.length(); at += MAX_PAYLOAD) {
            int end = Math.min(text.length(), at + MAX_PAYLOAD);
            messages.add((end < text.length() ? "part " : "commit ") + id + " " + number + " " + at + " "
                    + text.substring(at, end));
        }
        return messages;
    }

    private Commit read(ByteReader in, long from) {
        boolean hasSince = in.flag();
        Map<Long, Long> known = in.map(ByteReader::number, ByteReader::number);
        long since = Commit.NOW;
        for (Logged logged : hasSince ? history : List.<Logged>of()) {
            if (logged.from != from && logged.number > known.getOrDefault(logged.from, Long.MAX_VALUE)) {
                since = logged.position - 1;
                break;
            }
        }
        return ChangeFormat.readCommit(in.bytes(), since);
    }

    /** Messages that can't be sent are dropped. The others see the gap in their numbers, or miss our beats. */
    private void queue(List<String> messages) {
        boolean idle = outgoing.isEmpty();
        outgoing.addAll(outgoing.size() < MAX_HISTORY ? messages : List.of());
        if (idle && !outgoing.isEmpty() && !sender.isShutdown()) {
            sender.execute(() -> {
                List<String> batch;
                synchronized (this) {
                    batch = outgoing;
                    outgoing = new ArrayList<>();
                }
                watch.connections.withAny(connection -> watch.send(connection, batch));
            });
        }
    }

    private void confirm() {
        for (Unconfirmed first = unconfirmed.peek(); first != null; first = unconfirmed.peek()) {
            boolean late = System.nanoTime() - first.sentAt > commitWait;
            for (Peer peer : peers.values()) {
                if (peer.awaited && peer.knowsUs && peer.acknowledged < first.number) {
                    if (!late) {
                        return;
                    }
                    peer.awaited = false;
                }
            }
            unconfirmed.remove().confirmed.complete(null);
        }
    }

    @Override
    public void connected(Set<Long> others) {
        boolean first;
        synchronized (this) {
            first = id == 0 && log.position() == 0;
            id = watch.self();
            peers.clear();
            others.forEach(other -> peers.put(other, new Peer()));
            queue(others.isEmpty() ? List.of() : List.of("hello " + id + " " + number));
            update();
        }
        if (!first) {
            apply(Commit.ofLostChanges()).announce();
        }
        blind = false;
        inTouch = true;
    }

    @Override
    public void looked(Set<Long> others) {
        boolean lost = false;
        synchronized (this) {
            long now = System.nanoTime();
            for (Iterator<Map.Entry<Long, Peer>> all = peers.entrySet().iterator(); all.hasNext(); ) {
                Map.Entry<Long, Peer> each = all.next();
                Peer peer = each.getValue();
                // It may have taken its lock since this look began.
                if (!others.contains(each.getKey()) && (peer.leaving || peer.heardAt - provedAt < 0)) {
                    lost |= !peer.leaving;
                    all.remove();
                } else if (!peer.silent && !peer.leaving && now - peer.heardAt > MISSED_BEATS * heartbeat) {
                    peer.silent = true;
                    lost = true;
                }
            }
            others.forEach(other -> peers.computeIfAbsent(other, absent -> new Peer()));
            if (!peers.isEmpty() && now - beatAt >= heartbeat / 2) {
                beatAt = now;
                queue(List.of((peers.values().stream().allMatch(peer -> peer.knowsUs) ? "beat " : "hello ") + id + " "
                        + number));
            }
            update();
        }
        if (lost) {
            apply(Commit.ofLostChanges()).announce();
        }
    }

    private void update() {
        welcomed = peers.values().stream().allMatch(peer -> peer.knowsUs || peer.silent);
        anySilent = peers.values().stream().anyMatch(peer -> peer.silent);
        alone = peers.isEmpty();
        confirm();
    }

    @Override
    public List<String> heard(List<String> messages) {
        List<ChangeLog.Appended> appended = new ArrayList<>();
        List<String> answers;
        synchronized (this) {
            Set<Long> toAcknowledge = new HashSet<>();
            for (String message : messages) {
                try {
                    hear(message.split(" ", 5), appended, toAcknowledge);
                } catch (RuntimeException foreign) {
                    appended.add(apply(Commit.ofLostChanges()));
                }
            }
            toAcknowledge.forEach(
                    other -> replies.add("ack " + id + " " + requireNonNull(peers.get(other)).heard + " " + other));
            answers = List.copyOf(replies);
            replies.clear();
            update();
        }
        appended.forEach(ChangeLog.Appended::announce);
        return answers;
    }

    private void hear(String[] message, List<ChangeLog.Appended> appended, Set<Long> toAcknowledge) {
        long from = message[0].equals("echo") ? id : Long.parseLong(message[1]);
        if (from == id) {
            return;
        }
        long count = Long.parseLong(message[2]);
        Peer peer = peers.computeIfAbsent(from, absent -> new Peer());
        alone = false;
        peer.heardAt = System.nanoTime();
        peer.silent = false;
        peer.awaited = true;
        switch (message[0]) {
            case "ack" -> peer.acknowledged = Long.parseLong(message[3]) == id ? count : peer.acknowledged;
            case "part" -> peer.parts.append(message[4]);
            case "commit" -> {
                Commit commit = ByteReader.record(
                        KIND, watch.channel, Base64.getDecoder().decode(peer.parts + message[4]), in -> read(in, from));
                peer.parts.setLength(0);
                catchUpTo(peer, count - 1, appended);
                wanted.hear(commit == null ? Commit.ofLostChanges() : commit);
                appended.add(apply(commit == null ? Commit.ofLostChanges() : commit));
                remember(new Logged(appended.get(appended.size() - 1).position(), from, count));
                peer.heard = count;
                toAcknowledge.add(from);
            }
            case "hello", "welcome", "beat", "bye" -> {
                catchUpTo(peer, count, appended);
                peer.leaving = message[0].equals("bye");
                if (message[0].equals("hello")) {
                    queue(List.of("welcome " + id + " " + number + " " + from));
                }
                if (message[0].equals("hello") || (message[0].equals("welcome") && Long.parseLong(message[3]) == id)) {
                    met(peer);
                }
            }
            default -> throw new IllegalArgumentException();
        }
    }

    /** One that says hello sends all its commits from then on, since it has seen our lock or hears our welcome. */
    private void met(Peer peer) {
        if (!peer.knowsUs) {
            peer.knowsUs = true;
            peer.acknowledged = number;
            queue(write(wanted.all()));
        }
    }

    private void catchUpTo(Peer peer, long count, List<ChangeLog.Appended> appended) {
        if (peer.heard >= 0 && peer.heard < count) {
            appended.add(apply(Commit.ofLostChanges()));
        }
        peer.heard = count;
    }

    @Override
    public boolean wantsProof() {
        return !alone;
    }

    @Override
    public void provedAt(long nanos) {
        provedAt = nanos;
    }

    @Override
    public synchronized void lost(boolean isBlind) {
        inTouch = false;
        blind = isBlind;
        peers.clear();
        update();
    }

    /** Says goodbye, after the last commit. */
    void close() {
        synchronized (this) {
            queue(inTouch && !alone ? List.of("bye " + id + " " + number) : List.of());
            sender.shutdown();
        }
        try {
            sender.awaitTermination(2, TimeUnit.SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
