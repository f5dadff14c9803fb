package dev.samovar.runtime.store.format;

import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.codec.ValueCodec;
import org.jspecify.annotations.Nullable;

/** An entry from a shared store, whose value is decoded when it is first wanted. */
public final class LazyEntry extends Entry {
    private static final Object UNDECODED = new Object();

    private final ValueRecord stored;
    private final ValueCodec codec;
    private volatile @Nullable Object decoded = UNDECODED;

    public LazyEntry(ValueRecord stored, ValueCodec codec, long filledAt) {
        super(null, stored.body() == null ? null : new Rendered(stored.body().plain(), stored.etag()), filledAt);
        this.stored = stored;
        this.codec = codec;
    }

    @Override
    public @Nullable Object value() {
        Object value = decoded;
        if (value == UNDECODED) {
            value = codec.decode(stored.value().plain());
            decoded = value;
        }
        return value;
    }

    @Override
    public boolean isSameFill(Entry other) {
        return other instanceof LazyEntry entry
                && entry.stored.stamp().equals(stored.stamp())
                && entry.stored.lease() == stored.lease();
    }
}
