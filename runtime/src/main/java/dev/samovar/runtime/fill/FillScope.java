package dev.samovar.runtime.fill;

import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The transaction, sessions, request scope and tenant of one fill. It is open on the current thread. */
public interface FillScope extends AutoCloseable {
    /** Opens the scopes of one definition's fills. */
    interface Factory {
        /** @param waitingForConnection told when the fill starts and stops waiting for a database connection */
        FillScope open(@Nullable String tenant, Consumer<Boolean> waitingForConnection);
    }

    /** Loads the lazy collections that the values hold, and returns all that the fill has read. */
    ReadSet finish(List<@Nullable Object> values);

    /** Commits what a cached method wrote. A warmer's transaction is always rolled back. */
    void succeed() throws Exception;

    @Override
    void close();
}
