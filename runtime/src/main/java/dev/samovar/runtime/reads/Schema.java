package dev.samovar.runtime.reads;

import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedEntity;
import org.jspecify.annotations.Nullable;

/** One persistence unit's mapping, as learning needs it. */
public interface Schema {
    Database database();

    /** Returns null for a table that isn't mapped, or is mapped in several ways. */
    @Nullable
    MappedTable table(String name);

    @Nullable
    MappedEntity entity(String name);

    /** Returns the attribute that a step follows, such as {@code items}, or null if no association is mapped to it. */
    @Nullable
    Association association(MappedEntity from, JoinStep step);

    /**
     * @param name may lead through embeddables
     * @param target null for a collection of values
     */
    record Association(
            String name,
            boolean toOne,
            JoinStep step,
            @Nullable MappedEntity target) {}
}
