package dev.samovar.runtime.read.http;

import dev.samovar.Cup;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.store.Entry;
import java.nio.ByteBuffer;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The implementation of {@link Cup}.
 *
 * @param staleNanos how long a stale fallback has been stale, and otherwise 0
 * @param text whether the body is a string's UTF-8
 * @param binary whether the body is the value's own bytes
 */
public record CupImpl<V>(
        Entry entry,
        Entry.Rendered rendered,
        CacheListener.Read how,
        long ageNanos,
        long staleNanos,
        boolean text,
        boolean binary)
        implements Cup<V> {
    public boolean isEmpty() {
        return rendered.etag().isEmpty();
    }

    @Override
    @SuppressWarnings("unchecked")
    public @Nullable V value() {
        return (V) entry.value();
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
        return Duration.ofNanos(ageNanos);
    }

    @Override
    public boolean stale() {
        return how == CacheListener.Read.STALE;
    }
}
