package dev.samovar.spi;

import java.io.IOException;

/**
 * Encodes one class for a shared store, wherever a value declares it. Provide it as a thread-safe bean. By default
 * Samovar encodes the JDK's value types, collections, records, beans and sealed types by itself.
 *
 * @param <T> the class; null is never passed
 */
public interface Codec<T> {
    /** The declared class that this codec takes over. */
    Class<T> type();

    /** Encodes a value. */
    byte[] encode(T value) throws IOException;

    /** Decodes a value. An exception makes the read a miss. */
    T decode(byte[] bytes) throws IOException;
}
