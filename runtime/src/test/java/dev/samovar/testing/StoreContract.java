package dev.samovar.testing;

import dev.samovar.runtime.store.Shelves;
import dev.samovar.runtime.store.shared.Server;
import dev.samovar.runtime.store.shared.SharedShelves;
import dev.samovar.runtime.support.Timers;
import dev.samovar.spi.Store;

/** Extend this to test a {@link Store}. */
public abstract class StoreContract extends ShelfContract {
    protected abstract Store store();

    @Override
    protected final Shelves open(String application, Timers clock) {
        return new SharedShelves(Server.of(store()), Shelved.settings(application, "build", 0), clock);
    }
}
