package dev.samovar.runtime.quarkus;

import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.fill.SharedServices;
import dev.samovar.runtime.store.shared.StoreServer;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InjectableInstance;
import io.quarkus.arc.InstanceHandle;
import java.util.List;
import java.util.Optional;

/** What Samovar uses from extensions that may be absent. The build adds a bean for each one that is present. */
public final class OptionalExtensions {

    public static final String NO_REDIS_CLIENT =
            "quarkus.samovar.store is redis, but the application has no Redis client."
                    + " Add the dependency io.quarkus:quarkus-redis-client.";

    public static final String NO_MEMCACHED_CLIENT =
            "quarkus.samovar.store is memcached, but the application has no client for it. Add the dependency com.spotify:folsom:1.21.0.";

    private OptionalExtensions() {}

    /** Provided with Folsom. */
    public interface MemcachedSource {
        StoreServer connect(List<String> hosts, List<String> namespace);
    }

    /** Provided with the Redis client. */
    public interface RedisSource {
        StoreServer connect(Optional<String> client, List<String> namespace);
    }

    /** Provided with Micrometer, and in dev mode. */
    public interface ListenerFactory {
        CacheListener of(CacheSpec spec);

        default void started(SharedServices services) {}
    }

    public static <T> Optional<T> bean(Class<T> type) {
        InjectableInstance<T> beans = Arc.container().select(type);
        return beans.isUnsatisfied() ? Optional.empty() : Optional.of(beans.get());
    }

    public static <T> List<T> beans(Class<T> type) {
        return Arc.container().listAll(type).stream().map(InstanceHandle::get).toList();
    }
}
