package dev.samovar.bench;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.time.Duration;

/** What an application does while nobody calls it. */
final class Idle {
    private static final Duration WATCHED = Duration.ofSeconds(10);

    private Idle() {}

    private static long cpuNanos() {
        ThreadMXBean threads = ManagementFactory.getThreadMXBean();
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().startsWith("samovar-"))
                .mapToLong(thread -> threads.getThreadCpuTime(thread.getId()))
                .sum();
    }

    static void run(String store) throws InterruptedException {
        Thread.sleep(1000);
        long cpu = cpuNanos();
        Thread.sleep(WATCHED.toMillis());
        Rounds.note("CPU time of Samovar's threads in 10 idle seconds, " + store, (cpuNanos() - cpu) / 1e6, "ms");
    }
}
