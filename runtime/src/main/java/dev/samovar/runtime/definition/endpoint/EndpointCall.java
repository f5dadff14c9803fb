package dev.samovar.runtime.definition.endpoint;

import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The one argument of an endpoint's fill: a live request, or a copy of one. */
public interface EndpointCall {
    /** The method's arguments as they count for the key, and then the path and the media type. */
    List<@Nullable Object> keyParts();

    /**
     * Returns what a worker can run again, or null if nothing can.
     *
     * @param wanted tests the name of a header, in lower case
     */
    default @Nullable EndpointCall copy(Predicate<String> wanted) {
        return null;
    }

    /** The arguments under which the first stored format holds the response, with their declared types. It ends in a {@link RequestCopy}. */
    default List<Map.Entry<Class<?>, @Nullable Object>> inFirstFormat() {
        return List.of();
    }

    /** An estimate of the heap that a copy takes. */
    default long bytes() {
        return 0;
    }

    /** Makes a copy this thread's request, until the result is run. */
    default Runnable enter() {
        return () -> {};
    }

    /** Runs the method, and gives its {@link StoredResponse}, or null if the response can't be stored. */
    @Nullable
    Object respond() throws Exception;
}
