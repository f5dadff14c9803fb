package dev.samovar.runtime.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.spi.Store;
import dev.samovar.testing.MapStore;
import dev.samovar.testing.StoreContract;
import java.util.List;
import java.util.concurrent.CompletionStage;

class OwnStoreTest extends StoreContract {
    @Override
    protected Store store() {
        return new MapStore() {
            @Override
            public synchronized CompletionStage<List<byte[]>> get(List<String> keys) {
                assertThat(keys).allMatch(key -> key.matches("[!-~]{1,250}"));
                return super.get(keys);
            }
        };
    }
}
