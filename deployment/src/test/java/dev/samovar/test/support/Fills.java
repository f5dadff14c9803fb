package dev.samovar.test.support;

import dev.samovar.runtime.support.Futures;
import dev.samovar.testing.Waiting;
import jakarta.inject.Singleton;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;

/** Records fills, and lets a test hold or fail the next one of a key. */
@Singleton
public class Fills {
    /** Holds one fill after it has read its data. */
    public static final class Gate implements Runnable {
        private final CompletableFuture<Void> reached = new CompletableFuture<>();
        private final CompletableFuture<Void> opened = new CompletableFuture<>();

        @Override
        public void run() {
            reached.complete(null);
            Futures.await(opened);
        }

        public void awaitReached() {
            Waiting.result(reached);
        }

        public boolean isReached() {
            return reached.isDone();
        }

        public void open() {
            opened.complete(null);
        }
    }

    private final Queue<String> done = new ConcurrentLinkedQueue<>();
    private final Map<String, Queue<Runnable>> scripts = new ConcurrentHashMap<>();
    private final List<Gate> gates = new CopyOnWriteArrayList<>();

    /** Call it at the end of a fill. */
    public <V> V of(String fill, V value) {
        done.add(fill);
        Runnable script = scripts.getOrDefault(fill, new ArrayDeque<>()).poll();
        if (script != null) {
            script.run();
        }
        return value;
    }

    public void next(String fill, Runnable script) {
        scripts.computeIfAbsent(fill, absent -> new ConcurrentLinkedQueue<>()).add(script);
    }

    public Gate hold(String fill) {
        Gate gate = new Gate();
        gates.add(gate);
        next(fill, gate);
        return gate;
    }

    public void fail(String fill, Throwable failure) {
        next(fill, () -> {
            throw Futures.rethrow(failure);
        });
    }

    /** The fills since the last call, in order. */
    public List<String> take() {
        List<String> taken = new ArrayList<>();
        for (String fill = done.poll(); fill != null; fill = done.poll()) {
            taken.add(fill);
        }
        return taken;
    }

    /** The fills since the last call, once there are no more to come. */
    public List<String> settled() {
        Apps.idle();
        return take();
    }

    public void reset() {
        scripts.clear();
        gates.forEach(Gate::open);
        gates.clear();
        done.clear();
    }
}
