package dev.samovar.runtime.fill;

import dev.samovar.SamovarException;
import dev.samovar.runtime.key.EntryKey;
import java.util.List;

/** Holds what each fill read against what its definition depends on. */
public interface FillDependencies {
    /**
     * Called in the fill's scope, after the user's code has returned.
     *
     * @throws SamovarException if the fill read more than it may
     */
    void check(List<EntryKey> keys, ReadSet reads);
}
