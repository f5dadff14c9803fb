package dev.samovar.runtime.serve;

import dev.samovar.Cup;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.fill.Served;
import dev.samovar.runtime.store.Entry;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The implementation of {@link Cup}.
 *
 * @param now the time of the read
 */
public record CupImpl<V>(Served served, Entry.Rendered rendered, long now, Type valueType) implements Cup<V> {
    public boolean isEmpty() {
        return rendered.etag().isEmpty();
    }

    @Override
    @SuppressWarnings("unchecked")
    public @Nullable V value() {
        return (V) served.value();
    }

    @Override
    public ByteBuffer bytes() {
        return ByteBuffer.wrap(rendered.bytes()).asReadOnlyBuffer();
    }

    @Override
    public String etag() {
        return isEmpty() ? "\"\"" : rendered.etag();
    }

    @Override
    public Duration age() {
        Entry entry = served.entry();
        return Duration.ofNanos(entry == null ? 0 : Math.max(0, now - entry.filledAt()));
    }

    @Override
    public boolean stale() {
        return served.how() == CacheListener.Read.STALE;
    }
}
