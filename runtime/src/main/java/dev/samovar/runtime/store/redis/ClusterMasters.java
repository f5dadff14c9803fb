package dev.samovar.runtime.store.redis;

import io.vertx.redis.client.Response;
import io.vertx.redis.client.impl.ZModem;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Finds, for each master of a cluster, a key that the client routes to it. */
final class ClusterMasters {
    private static final int SLOTS = 16_384;

    private final Map<Integer, String> keyInSlot = new ConcurrentHashMap<>();

    /** @param ranges the reply to {@code CLUSTER SLOTS} */
    List<String> keys(Response ranges) {
        Map<String, Integer> firstSlots = new HashMap<>();
        for (Response range : ranges) {
            firstSlots.merge(range.get(2).get(2).toString(), range.get(0).toInteger(), Math::min);
        }
        return firstSlots.values().stream()
                .sorted()
                .map(slot -> keyInSlot.computeIfAbsent(slot, ClusterMasters::search))
                .toList();
    }

    private static String search(int slot) {
        for (int i = 0; ; i++) {
            if (ZModem.generate("samovar:" + i) % SLOTS == slot) {
                return "samovar:" + i;
            }
        }
    }
}
