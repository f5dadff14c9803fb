package dev.samovar.runtime.definition;

import dev.samovar.runtime.change.Read;
import java.util.List;

/** Passes each event on to several listeners. */
public final class CompositeListener {
    private CompositeListener() {}

    public static CacheListener of(List<CacheListener> listeners) {
        if (listeners.size() <= 1) {
            return listeners.isEmpty() ? CacheListener.NONE : listeners.get(0);
        }
        return new CacheListener() {
            @Override
            public void read(Read outcome) {
                listeners.forEach(listener -> listener.read(outcome));
            }

            @Override
            public void filled(boolean succeeded, long nanos) {
                listeners.forEach(listener -> listener.filled(succeeded, nanos));
            }

            @Override
            public void caughtUp(long nanos) {
                listeners.forEach(listener -> listener.caughtUp(nanos));
            }

            @Override
            public void markedAll(WholeMarkCause cause) {
                listeners.forEach(listener -> listener.markedAll(cause));
            }

            @Override
            public void marked(Object key, Object change, Object read) {
                listeners.forEach(listener -> listener.marked(key, change, read));
            }

            @Override
            public void uncached(Uncached cause, String detail) {
                listeners.forEach(listener -> listener.uncached(cause, detail));
            }

            @Override
            public void verified(boolean matched) {
                listeners.forEach(listener -> listener.verified(matched));
            }

            @Override
            public void audited(String finding) {
                listeners.forEach(listener -> listener.audited(finding));
            }

            @Override
            public void warmed(long keys, boolean finished) {
                listeners.forEach(listener -> listener.warmed(keys, finished));
            }
        };
    }
}
