package dev.samovar.runtime.store;

import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Timers;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A value as one fill produced it. */
public class Entry {
    /** A value's body for HTTP, with its entity tag. */
    public record Rendered(byte[] bytes, String etag) {
        public static String etagOf(byte[] bytes) {
            return '"' + Text.digest(bytes).substring(0, 27) + '"';
        }
    }

    /** Hears the size of a body that is rendered after its entry was stored. */
    public interface RenderListener {
        void rendered(Entry entry, long bytes);
    }

    private final @Nullable Object value;
    private final long filledAt;
    private volatile @Nullable Rendered rendered;
    private volatile @Nullable RenderListener onRendered;
    private volatile long staleSince;

    public Entry(@Nullable Object value, @Nullable Rendered rendered, long filledAt) {
        this.value = value;
        this.rendered = rendered;
        this.filledAt = filledAt;
    }

    public @Nullable Object value() {
        return value;
    }

    /** In {@link Timers#nanos}. */
    public final long filledAt() {
        return filledAt;
    }

    public final @Nullable Rendered rendered() {
        return rendered;
    }

    /** Renders at most once. */
    public final Rendered render(Function<@Nullable Object, Rendered> renderer) {
        Rendered known = rendered;
        if (known != null) {
            return known;
        }
        synchronized (this) {
            known = rendered;
            if (known == null) {
                known = renderer.apply(value());
                rendered = known;
                RenderListener listener = onRendered;
                if (listener != null) {
                    listener.rendered(this, known.bytes.length);
                }
            }
            return known;
        }
    }

    public final void whenRendered(RenderListener listener) {
        onRendered = listener;
    }

    /** In {@link Timers#nanos}, for an entry that a look-up found stale. */
    public final long staleSince() {
        return staleSince;
    }

    public final void staleSince(long nanos) {
        staleSince = nanos;
    }

    /** Whether both came from one fill. */
    public boolean isSameFill(Entry other) {
        return this == other;
    }
}
