package dev.samovar.runtime.support;

import io.vertx.core.Context;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/** Samovar's own threads. They inherit nothing from the thread that causes them to start. */
public final class Threads {
    private Threads() {}

    public static ThreadFactory named(String purpose) {
        ClassLoader application = Thread.currentThread().getContextClassLoader();
        AtomicInteger count = new AtomicInteger();
        return task -> {
            Thread thread = new Thread(null, task, "samovar-" + purpose + "-" + count.incrementAndGet(), 0, false);
            thread.setDaemon(true);
            thread.setContextClassLoader(application);
            return thread;
        };
    }

    /** A pool that starts threads on demand, ends idle ones, and rejects work beyond its size. */
    public static ExecutorService pool(String purpose, int size) {
        return new ThreadPoolExecutor(0, size, 1, TimeUnit.MINUTES, new SynchronousQueue<>(), named(purpose));
    }

    /** Interrupts a pool's threads and gives them a moment to end. */
    public static void stop(ExecutorService pool) {
        pool.shutdownNow();
        try {
            pool.awaitTermination(2, TimeUnit.SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    public static boolean mayBlock() {
        return !Context.isOnEventLoopThread();
    }
}
