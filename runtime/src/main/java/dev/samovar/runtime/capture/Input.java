package dev.samovar.runtime.capture;

import dev.samovar.runtime.definition.NoKeyException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Something of its caller's that a call can read: a header, the identity, a thread-local. Once a method is seen to read it, its value is
 * part of that method's keys. Inputs are equal if they read the same thing.
 */
public interface Input {
    /** Tells it from every other input, on any node. It holds nothing of a caller's. */
    String name();

    /** The present caller's value, or null if there is none. */
    @Nullable
    Object read();

    /**
     * What of a value goes into the key.
     *
     * @throws NoKeyException if nothing can
     */
    default Object keyOf(Object value) {
        return CallerState.keyOf(value);
    }

    /** Returns what gives a worker this value until its own result is run, or null if nothing can. It runs in the worker's request scope. */
    default @Nullable Supplier<Runnable> handOver(Object value) {
        return null;
    }

    /** Whether it can't even be found absent outside a request. */
    default boolean needsRequest() {
        return false;
    }

    /** Whether a worker's copy of an endpoint's request has it. */
    default boolean isInCopy() {
        return false;
    }

    /** Whether that copy must keep the header of this lower-case name for it. */
    default boolean needs(String header) {
        return false;
    }

    /** The request header that a response varies by because of it, or empty. */
    default String header() {
        return "";
    }

    /** Whether a response that rests on it must stay out of caches that callers share. */
    default boolean isPrivate() {
        return header().isEmpty();
    }
}
