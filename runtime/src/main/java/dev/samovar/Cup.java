package dev.samovar;

import java.nio.ByteBuffer;
import java.time.Duration;
import org.eclipse.microprofile.openapi.annotations.media.Schema;
import org.jspecify.annotations.Nullable;

/**
 * A value with the bytes that were rendered from it once. A Quarkus REST method that returns a cup, or a {@code Uni} of
 * one, sends those bytes with {@code ETag}, {@code Age} and {@code Cache-Status}. It answers a matching
 * {@code If-None-Match} with 304, and a null value with 404. A cup is immutable and thread-safe.
 *
 * <pre>{@code
 * @GET
 * @Path("{id}")
 * public Uni<Cup<List<View>>> show(long id) {
 *     return views.pour(id);
 * }
 * }</pre>
 *
 * @param <V> the value's type
 */
public interface Cup<V> {
    /** The value, or null if the fill returned null. */
    @Schema(name = "samovarCupValue") // Lets the build put the value's schema in the cup's place.
    @Nullable
    V value();

    /** A read-only view of the body: a string's UTF-8, a byte array itself, or JSON. Empty for a null value. */
    ByteBuffer bytes();

    /** A strong entity tag, in its quotes, that depends on the bytes alone. */
    String etag();

    /** The time from the fill to this read. */
    Duration age();

    /** Whether this is the stale fallback. */
    boolean stale();
}
