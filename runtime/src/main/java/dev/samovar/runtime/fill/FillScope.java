package dev.samovar.runtime.fill;

import dev.samovar.runtime.reads.ReadSet;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The transaction, sessions, request scope and tenant of one fill. It is open on the current thread. */
public interface FillScope extends AutoCloseable {
    /** What a scope is for. That decides whether it has a transaction from the start. */
    enum Purpose {
        OWN_QUERY,
        REFILL,
        READ,
        READ_IN_TRANSACTION
    }

    /** Opens the scopes of one definition's fills. */
    interface Factory {
        /**
         * @param waitingForConnection told when the fill starts and stops waiting for a database connection
         */
        FillScope open(@Nullable String tenant, Purpose purpose, Consumer<Boolean> waitingForConnection);
    }

    /** Loads the lazy collections that the values hold. It throws if the fill did what it must not. */
    void finish(List<@Nullable Object> values);

    /** Returns the failure, or a fault that explains it if the fill did what it must not. */
    Exception explain(Exception failure);

    /** All that the fill has read so far. */
    ReadSet reads();

    /** Commits what a cached method wrote. A warmer's transaction is always rolled back. */
    void succeed() throws Exception;

    @Override
    void close();
}
