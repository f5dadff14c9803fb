package dev.samovar.runtime.change.row;

import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedCollection;
import dev.samovar.runtime.graph.MappedEntity;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A write of one owner's collection, reported just before it happens.
 *
 * @param owner the owner's id as a tuple, or null if it has none yet or isn't known
 * @param cause what a whole-warmer mark is blamed on, if the change can't be traced to keys
 */
public record LinkChange(
        @Nullable String tenant,
        MappedCollection collection,
        @Nullable Object owner,
        OldLinks oldLinks,
        WholeMarkCause cause) {
    /** The links as they are before the write. A source reads them only when asked, and returns null if it can't. */
    public interface OldLinks {
        OldLinks UNKNOWN = new OldLinks() {};

        /** Returns the owners that the newly added elements belong to now. */
        default @Nullable List<Object> formerOwners(JoinStep link, MappedEntity element) {
            return null;
        }

        /** Returns the elements that the write may take from the owner. */
        default @Nullable List<Object> elements(JoinStep link) {
            return null;
        }
    }
}
