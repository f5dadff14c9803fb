package dev.samovar.runtime.quarkus;

import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.definition.WholeMarkCause;
import jakarta.inject.Singleton;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** The counts and the feed that the Dev UI shows. It is a bean in dev mode only. */
@Singleton
public class DevStatistics implements OptionalExtensions.ListenerFactory {
    private static final int FEED_LENGTH = 100;

    /** One definition's figures. */
    static final class Figures implements CacheListener {
        private final String name;
        private final Map<Read, Long> reads = new EnumMap<>(Read.class);
        private final LongSummaryStatistics fillNanos = new LongSummaryStatistics();
        private final Deque<Map<String, String>> feed = new ArrayDeque<>();
        private final List<String> findings = new ArrayList<>();
        private final Map<Uncached, String> uncached = new EnumMap<>(Uncached.class);
        private long failures;
        private String warming = "";

        Figures(String name) {
            this.name = name;
        }

        @Override
        public synchronized void read(Read outcome) {
            reads.merge(outcome, 1L, Long::sum);
        }

        @Override
        public synchronized void filled(boolean succeeded, long nanos) {
            fillNanos.accept(nanos);
            failures += succeeded ? 0 : 1;
        }

        @Override
        public void markedAll(WholeMarkCause cause) {
            tell(cause.name().toLowerCase(Locale.ROOT).replace('_', ' ') + " → all of " + name);
        }

        @Override
        public void marked(Object key, Object change, Object read) {
            tell(change + " → key " + EntryKey.expand(key) + ", which read " + read);
        }

        @Override
        public synchronized void uncached(Uncached cause, String detail) {
            uncached.putIfAbsent(cause, cause.explain(detail));
        }

        private synchronized void tell(String text) {
            feed.addFirst(Map.of(
                    "time", LocalTime.now(ZoneId.systemDefault()).withNano(0).toString(), "text", text));
            if (feed.size() > FEED_LENGTH) {
                feed.removeLast();
            }
        }

        @Override
        public synchronized void audited(String finding) {
            findings.add(finding);
        }

        @Override
        public synchronized void warmed(long keys, boolean finished) {
            warming = finished ? "Warmed " + keys + " keys" : "Warming: " + keys + " keys so far";
        }

        synchronized Map<String, Object> snapshot() {
            return Map.of(
                    "hits", reads.getOrDefault(Read.HIT, 0L),
                    "misses", reads.getOrDefault(Read.MISS, 0L),
                    "staleReads", reads.getOrDefault(Read.STALE, 0L),
                    "fills", fillNanos.getCount(),
                    "failures", failures,
                    "meanFillMs", fillNanos.getAverage() / 1e6,
                    "longestFillMs", Math.max(0, fillNanos.getMax()) / 1e6,
                    "feed", List.copyOf(feed),
                    "findings",
                            Stream.concat(uncached.values().stream(), findings.stream())
                                    .toList(),
                    "warming", warming);
        }
    }

    private final Map<String, Figures> byName = new ConcurrentHashMap<>();

    @Override
    public Figures of(CacheSpec spec) {
        return byName.computeIfAbsent(spec.name(), Figures::new);
    }
}
