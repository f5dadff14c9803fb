package dev.samovar.runtime.store.redis;

import io.vertx.redis.client.Response;
import io.vertx.redis.client.impl.ZModem;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;

/** Finds, for each master of a cluster, a key that the client routes to it. */
final class ClusterMasters {
    private static final int SLOTS = 16_384;

    private final Map<Integer, String> keyInSlot = new ConcurrentHashMap<>();

    /**
     * Returns the keys by node id. Each is in its master's last slot, because resharding moves the first ones.
     *
     * @param ranges the reply to {@code CLUSTER SLOTS}
     */
    Map<String, String> keys(Response ranges) {
        Map<String, Integer> lastSlots = new TreeMap<>();
        for (Response range : ranges) {
            lastSlots.merge(range.get(2).get(2).toString(), range.get(1).toInteger(), Math::max);
        }
        Map<String, String> keys = new TreeMap<>();
        lastSlots.forEach((node, slot) -> keys.put(node, keyInSlot.computeIfAbsent(slot, ClusterMasters::search)));
        return keys;
    }

    private static String search(int slot) {
        for (int i = 0; ; i++) {
            if (ZModem.generate("samovar:" + i) % SLOTS == slot) {
                return "samovar:" + i;
            }
        }
    }
}
