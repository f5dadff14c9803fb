package dev.samovar.spi;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A key-value store that nodes share, such as memcached or Infinispan. Provide one as a bean, and leave
 * {@code quarkus.samovar.store} unset. Samovar builds its entries, their claims and the change log from these operations, and adds
 * time-outs and a circuit breaker.
 *
 * <p>A store must be thread-safe and must not block. It may lose any key at any time, but must never bring back an
 * earlier value. Keys are printable ASCII without spaces, of at most 250 characters. Nobody changes an array after
 * passing it.
 */
public interface Store {
    /** Reads the keys, not necessarily atomically. The list follows their order, with null for an absent one. */
    CompletionStage<List<byte @Nullable []>> get(List<String> keys);

    /**
     * Atomically replaces one key's value if it has the expected bytes.
     *
     * @param expected null to require that the key is absent
     * @param update null to delete the key
     * @param timeToLive when the store may forget the new value; null for never
     * @return whether the value was replaced
     */
    CompletionStage<Boolean> compareAndSet(
            String key, byte @Nullable [] expected, byte @Nullable [] update, @Nullable Duration timeToLive);

    /**
     * Lists the keys with a prefix, a page on each call of the supplier, and an empty page at the end. Samovar doesn't call it, so a
     * store needn't override it.
     */
    default Supplier<CompletionStage<List<String>>> keys(String prefix) {
        return () -> completedFuture(List.of());
    }
}
