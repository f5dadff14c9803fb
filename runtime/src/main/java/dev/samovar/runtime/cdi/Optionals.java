package dev.samovar.runtime.cdi;

import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.fill.Queues;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.client.StoreServer;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InjectableInstance;
import io.quarkus.arc.InstanceHandle;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What Samovar uses from extensions that may be absent. The build adds a bean for each one that is present. */
public final class Optionals {
    private Optionals() {}

    /** Provided with the Redis client. */
    public interface RedisSource {
        StoreServer connect(Optional<String> client, List<String> namespace);
    }

    /** Provided with Quarkus Security. */
    public interface Caller {
        @Nullable
        String name();
    }

    /** Provided with Micrometer, and in dev mode. */
    public interface Probes {
        Probe of(Spec spec);

        default void started(Queues queues, CacheBackend backend) {}
    }

    static <T> Optional<T> bean(Class<T> type) {
        InjectableInstance<T> beans = Arc.container().select(type);
        return beans.isUnsatisfied() ? Optional.empty() : Optional.of(beans.get());
    }

    static <T> List<T> beans(Class<T> type) {
        return Arc.container().listAll(type).stream().map(InstanceHandle::get).toList();
    }
}
