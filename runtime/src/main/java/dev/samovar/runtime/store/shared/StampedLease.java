package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.format.VersionStamp;

/** A lease that knows which marks its fill will reflect. */
interface StampedLease extends Lease {
    VersionStamp stamp();
}
