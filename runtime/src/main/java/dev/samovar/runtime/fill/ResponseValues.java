package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Looks into values that are HTTP responses or templates, and so are rendered only after their fill. */
public final class ResponseValues {
    private static final Logger LOG = Logger.getLogger(ResponseValues.class);

    /** One kind of such values. It is a bean where its extension is present. */
    public interface Wrapper {
        boolean wraps(Object value);

        /** Returns what would be sent. */
        @Nullable
        Object open(Object value);
    }

    /** Writes an entity as the application would. */
    public interface Writer {
        void write(Object entity) throws IOException;
    }

    private final List<Wrapper> wrappers;
    private final Writer writer;

    public ResponseValues(List<Wrapper> wrappers, Writer writer) {
        this.wrappers = wrappers;
        this.writer = writer;
    }

    private @Nullable Wrapper wrapper(@Nullable Object value) {
        for (Wrapper wrapper : wrappers) {
            if (value != null && wrapper.wraps(value)) {
                return wrapper;
            }
        }
        return null;
    }

    /** Renders them once while the fill's session is open, so that all which they show is loaded, and is learned. */
    public void load(List<@Nullable Object> values) {
        for (Object value : values) {
            try {
                load(value, false);
            } catch (IOException | RuntimeException e) {
                LOG.debug("A response could not be rendered in its fill. Its reader will meet the same failure.", e);
            }
        }
    }

    private void load(@Nullable Object value, boolean wrapped) throws IOException {
        Wrapper wrapper = wrapper(value);
        if (wrapper != null) {
            load(wrapper.open(requireNonNull(value)), true);
        } else if (wrapped
                && value != null
                && !(value instanceof CharSequence || value instanceof byte[] || value instanceof Closeable)) {
            writer.write(value);
        }
    }
}
