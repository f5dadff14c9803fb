package dev.samovar.testing;

import dev.samovar.spi.Store;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** The least that a store must be. */
public class MapStore implements Store {
    private final Map<String, byte[]> values = new HashMap<>();

    @Override
    public synchronized CompletionStage<List<byte[]>> get(List<String> keys) {
        return CompletableFuture.completedStage(keys.stream().map(values::get).toList());
    }

    @Override
    public synchronized CompletionStage<Boolean> compareAndSet(
            String key, byte[] expected, byte[] update, Duration timeToLive) {
        boolean same = Arrays.equals(values.get(key), expected);
        if (same) {
            values.compute(key, (ignored, old) -> update);
        }
        return CompletableFuture.completedStage(same);
    }
}
