package dev.samovar.runtime.fill;

import dev.samovar.runtime.key.CanonicalKeys;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Deals with the entities inside a fill's arguments and values. */
public interface EntitySupport extends CanonicalKeys.Entities {
    boolean holdsEntity(List<@Nullable Object> arguments);

    /** Returns the arguments with each entity loaded again in the current {@link FillScope}, or null if one can't be. */
    @Nullable
    List<@Nullable Object> reload(List<@Nullable Object> arguments);

    /** Loads the lazy collections that values hold, for a fill that ran in its caller's session. */
    void loadLazyCollections(List<@Nullable Object> values);
}
