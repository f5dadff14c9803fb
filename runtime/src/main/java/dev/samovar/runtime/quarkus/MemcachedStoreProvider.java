package dev.samovar.runtime.quarkus;

import dev.samovar.runtime.store.memcached.MemcachedStore;
import dev.samovar.runtime.store.shared.StoreServer;
import jakarta.inject.Singleton;
import java.util.List;

/** Makes the memcached store, in an application that has its client. */
@Singleton
public class MemcachedStoreProvider implements OptionalExtensions.MemcachedSource {
    @Override
    public StoreServer connect(List<String> hosts, List<String> namespace) {
        return new MemcachedStore(hosts, namespace);
    }
}
