package dev.samovar.testing;

import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.client.StoreServer;
import dev.samovar.runtime.store.shared.SharedBackend;
import dev.samovar.runtime.support.Timers;
import dev.samovar.spi.Store;

/** Extend this to test a {@link Store}. */
public abstract class StoreContract extends RegionContract {
    protected abstract Store store();

    @Override
    protected final CacheBackend open(String application, Timers clock) {
        return new SharedBackend(StoreServer.of(store()), TestRegion.settings(application, "build", 0), clock);
    }
}
