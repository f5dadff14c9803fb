package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.change.Dependent;
import dev.samovar.runtime.change.Match;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.support.Futures;
import io.smallrye.mutiny.Multi;
import io.smallrye.mutiny.subscription.BackPressureStrategy;
import io.smallrye.mutiny.subscription.MultiEmitter;
import io.vertx.core.Vertx;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The watched keys of one definition. A key's subscribers share one {@link Watch}, which is one more reader: it reads the value,
 * has the log watch that value's read set, and reads again when a commit matches it or the value's time is up.
 */
public final class Watches {
    private static final Duration TICK = Duration.ofSeconds(1);

    private final CacheContext context;
    private final SharedServices services;
    /** This object's monitor guards them all. */
    private final Map<EntryKey, Watch> watches = new HashMap<>();

    private boolean closed;

    public Watches(CacheContext context) {
        this.context = context;
        this.services = context.services;
    }

    /** Whether a worker can keep what this read was given up to date. */
    public boolean canWatch(Served first) {
        return first.call() != null && first.entry() != null && Repeat.of(context, first.call()) != null;
    }

    /** The value of a read, and each later one that differs. Call it only if {@link #canWatch}, and before the read's request has ended. */
    public Multi<Entry> after(Served first) {
        Call given = requireNonNull(first.call());
        Call call = new Call(
                given.key(),
                requireNonNull(Repeat.of(context, given)).arguments(),
                given.inputs(),
                given.values(),
                null,
                context.spec.function());
        return Multi.createFrom()
                .emitter(
                        emitter -> {
                            Subscriber subscriber = new Subscriber(emitter, requireNonNull(first.entry()));
                            Watch watch = join(call, subscriber);
                            emitter.onTermination(() -> watch.leave(subscriber));
                            watch.refresh();
                        },
                        BackPressureStrategy.LATEST);
    }

    private synchronized Watch join(Call call, Subscriber subscriber) {
        Watch watch = watches.computeIfAbsent(call.key(), absent -> new Watch(call));
        watch.joining.add(subscriber);
        if (closed) {
            watch.end(null);
        }
        return watch;
    }

    /** Completes every stream. */
    public synchronized void close() {
        closed = true;
        List.copyOf(watches.values()).forEach(watch -> watch.end(null));
    }

    /** It holds one value at most, and hands that over on its own context. */
    private static final class Subscriber {
        private final MultiEmitter<? super Entry> emitter;
        private final Executor executor = CallerContext.executorOf(Vertx.currentContext());
        private long hash;
        private @Nullable Entry latest;
        private @Nullable Runnable ending;
        private boolean sending;

        Subscriber(MultiEmitter<? super Entry> emitter, Entry first) {
            this.emitter = emitter;
            this.hash = first.contentHash();
            emitter.emit(first);
        }

        synchronized void offer(Entry entry, long itsHash) {
            if (itsHash != hash) {
                hash = itsHash;
                latest = entry;
                wake();
            }
        }

        synchronized void end(@Nullable Throwable failure) {
            ending = failure == null ? emitter::complete : () -> emitter.fail(failure);
            wake();
        }

        private void wake() {
            if (!sending) {
                sending = true;
                executor.execute(() -> {
                    for (Runnable step = next(); step != null; step = next()) {
                        step.run();
                    }
                });
            }
        }

        private synchronized @Nullable Runnable next() {
            Entry entry = latest;
            Runnable step = entry != null ? () -> emitter.emit(entry) : ending;
            latest = null;
            ending = entry != null ? ending : null;
            sending = step != null;
            return step;
        }
    }

    private final class Watch {
        final Call call;
        final Set<Subscriber> subscribers = new HashSet<>();
        /** They may have a later value than a read that was under way when they came. */
        final Set<Subscriber> joining = new HashSet<>();

        private @Nullable Entry entry;
        private @Nullable Dependent dependent;
        private Runnable cancelTick = () -> {};
        private long hash;
        private boolean reading;
        private boolean due;
        private volatile boolean rootMayBeGone;

        Watch(Call call) {
            this.call = call;
        }

        void leave(Subscriber subscriber) {
            synchronized (Watches.this) {
                subscribers.remove(subscriber);
                joining.remove(subscriber);
                if (subscribers.isEmpty() && joining.isEmpty()) {
                    end(null);
                }
            }
        }

        void end(@Nullable Throwable failure) {
            synchronized (Watches.this) {
                if (watches.remove(call.key(), this)) {
                    cancelTick.run();
                    follow(null);
                    Stream.concat(subscribers.stream(), joining.stream())
                            .forEach(subscriber -> subscriber.end(failure));
                }
            }
        }

        /** One read runs at a time, so no value can follow a later one. */
        void refresh() {
            List<Subscriber> joined;
            synchronized (Watches.this) {
                due = reading;
                if (reading || watches.get(call.key()) != this) {
                    return;
                }
                reading = true;
                joined = List.copyOf(joining);
            }
            CompletableFuture<?> done = services.chore(this::isRootGone)
                    .thenCompose(gone -> gone ? Futures.done().thenRun(() -> end(null)) : read(joined))
                    .handle((result, failure) -> {
                        boolean again;
                        synchronized (Watches.this) {
                            reading = false;
                            again = due;
                            tickLater();
                        }
                        if (again) {
                            refresh();
                        }
                        return true;
                    });
            services.inFlight().track(done);
        }

        private boolean isRootGone() {
            boolean asks = rootMayBeGone;
            rootMayBeGone = false;
            return asks
                    && !context.refills
                            .missingRoots(
                                    call.key().tenant(), List.of(call.key().subject()), null)
                            .isEmpty();
        }

        private CompletableFuture<Void> read(List<Subscriber> joined) {
            Repeat repeat = Repeat.of(context, call);
            if (repeat != null && context.trust() == Nodes.Trust.NONE) {
                // No mark would come, so each tick asks the database.
                Flight trial = new Flight(call.key());
                trial.repeat = repeat;
                trial.trial = true;
                rootMayBeGone = true;
                return context.flights.queue(trial) == null
                        ? Futures.done()
                        : trial.done.thenAccept(outcome ->
                                show(outcome.isFor(call) ? outcome.entry() : null, outcome.failure(), joined, false));
            }
            return new PendingRead(context, call, new PendingRead.Manner(true, false, false, true), null)
                    .start()
                    .turn
                    .thenAccept(turn -> {
                        if (turn.flight() != null) {
                            context.flights.end(turn.flight(), Outcome.NOTHING);
                        }
                        if ((turn.flight() != null && !turn.flight().trial)
                                || (turn == PendingRead.Turn.AGAIN
                                        && context.inputs.all().size()
                                                > call.inputs().size())) {
                            end(services.isStopping() ? null : refusal(context.spec));
                        } else {
                            show(turn.served() == null ? null : turn.served().entry(), turn.failure(), joined, true);
                        }
                    });
        }

        /** The method's own failure ends the watch. With no value for any other cause, such as a database that is down, the next tick tries again. */
        private void show(
                @Nullable Entry found, @Nullable Throwable failure, List<Subscriber> joined, boolean watched) {
            if (failure != null
                    && !(failure instanceof SamovarException)
                    && !Futures.hasCause(failure, SQLException.class)
                    && !(rootMayBeGone && context.spec.root() != null)) {
                end(failure);
            }
            synchronized (Watches.this) {
                if (found != null && watches.get(call.key()) == this) {
                    long before = hash;
                    hash = found == entry ? hash : found.contentHash();
                    joined.stream().filter(joining::remove).forEach(subscribers::add);
                    (hash != before ? subscribers : joined).forEach(subscriber -> subscriber.offer(found, hash));
                    if (found != entry) {
                        follow(watched ? found : null);
                    }
                    context.verifier.recheckIfDue(found);
                } else {
                    follow(null);
                }
            }
        }

        /** The entry itself may be dropped for want of memory, so the watch has a read set of its own. */
        private void follow(@Nullable Entry next) {
            if (dependent != null) {
                services.log().forget(dependent);
            }
            entry = next;
            dependent = next == null
                    ? null
                    : dependentOn(Arrays.stream(next.reads())
                            .map(read -> read.copy(read.shape()))
                            .toArray(Read[]::new));
            due |= next != null && services.log().admit(requireNonNull(dependent), next.since(), match -> true) != null;
        }

        private Dependent dependentOn(Read[] reads) {
            return new Dependent() {
                @Override
                public Read[] reads() {
                    return reads;
                }

                @Override
                public int popularity() {
                    return Integer.MAX_VALUE;
                }

                @Override
                public boolean mark(Match match) {
                    rootMayBeGone |= match.evicts() && !context.region.isClearing(match);
                    return true;
                }

                @Override
                public void afterMark(Match match) {
                    refresh();
                }
            };
        }

        private void tickLater() {
            cancelTick.run();
            Entry shown = entry;
            long left = shown == null
                    ? TICK.toNanos()
                    : shown.dueAt() - services.timers().nanos();
            if (watches.get(call.key()) == this) {
                cancelTick = services.timers()
                        .after(Duration.ofNanos(left <= 0 ? TICK.toNanos() : Math.min(TICK.toNanos(), left)), () -> {
                            if (shown != null
                                    && shown.isQuietlyFresh(services.timers())
                                    && context.trust() != Nodes.Trust.NONE) {
                                synchronized (Watches.this) {
                                    tickLater();
                                }
                            } else {
                                refresh();
                            }
                        });
            }
        }
    }

    public static SamovarException refusal(CacheSpec spec) {
        return spec.fault(
                "this value can't be watched, because it isn't cached, or only its caller can fill it. Make it depend on its arguments, on headers or on the identity alone.");
    }
}
