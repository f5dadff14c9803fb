package dev.samovar.runtime.store.memcached;

import dev.samovar.runtime.store.shared.StoreServer;
import dev.samovar.spi.Store;
import dev.samovar.testing.MemcachedProcess;
import dev.samovar.testing.StoreContract;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;

@Tag("memcached")
class MemcachedContractTest extends StoreContract {
    @AutoClose
    static final MemcachedProcess FIRST = new MemcachedProcess();

    @AutoClose
    static final MemcachedProcess SECOND = new MemcachedProcess();

    private final List<MemcachedStore> stores = new ArrayList<>();

    @Override
    protected Store store() {
        MemcachedStore store = new MemcachedStore(List.of(FIRST.address(), SECOND.address()), List.of("contract"));
        stores.add(store);
        store.check(new StoreServer.Listener() {
                    @Override
                    public void appended(long position) {}

                    @Override
                    public void lost(Throwable cause) {}
                })
                .toCompletableFuture()
                .join();
        return store;
    }

    @AfterEach
    void closeStores() {
        stores.forEach(MemcachedStore::close);
    }

    @Override
    protected boolean expiresKeys() {
        return true;
    }
}
