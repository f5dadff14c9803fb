package dev.samovar.runtime.learn;

import dev.samovar.runtime.graph.MappedEntity;
import org.jspecify.annotations.Nullable;

/**
 * Where some ids stand, seen from the fill's key.
 *
 * @param typed whether they are known to be ids of that very entity. A key is only said to be.
 */
record Place(
        RowPath path,
        @Nullable MappedEntity entity,
        @Nullable String idSpace,
        boolean typed) {}
