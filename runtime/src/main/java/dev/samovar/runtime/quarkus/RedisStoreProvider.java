package dev.samovar.runtime.quarkus;

import dev.samovar.SamovarException;
import dev.samovar.runtime.store.redis.RedisStore;
import dev.samovar.runtime.store.shared.StoreServer;
import io.quarkus.arc.InjectableInstance;
import io.quarkus.redis.client.RedisClientName;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import io.vertx.core.impl.VertxInternal;
import io.vertx.redis.client.Redis;
import jakarta.enterprise.inject.Any;
import jakarta.enterprise.inject.Default;
import jakarta.inject.Singleton;
import java.lang.annotation.Annotation;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import org.eclipse.microprofile.config.ConfigProvider;

/** Finds the application's Redis client. */
@Singleton
public class RedisStoreProvider implements OptionalExtensions.RedisSource {
    /** Its injection point makes Quarkus create the default client, even if the application itself uses none. */
    @Singleton
    public static class DefaultClientRequest {
        DefaultClientRequest(InjectableInstance<Redis> unused) {}
    }

    private final InjectableInstance<Redis> clients;
    private final Vertx vertx;

    RedisStoreProvider(@Any InjectableInstance<Redis> clients, Vertx vertx) {
        this.clients = clients;
        this.vertx = vertx;
    }

    @Override
    public StoreServer connect(Optional<String> client, List<String> namespace) {
        String prefix = "quarkus.redis." + client.map(name -> name + ".").orElse("");
        Annotation qualifier =
                client.<Annotation>map(RedisClientName.Literal::of).orElse(Default.Literal.INSTANCE);
        InjectableInstance<Redis> chosen = clients.select(qualifier);
        if (chosen.isUnsatisfied() || !chosen.getHandle().getBean().isActive()) {
            throw new SamovarException(
                    "quarkus.samovar.store is redis, but that client isn't set up. Set " + prefix + "hosts.");
        }
        if (!setting(client, "replicas", "never").equals("never")) {
            throw new SamovarException(
                    prefix + "replicas lets reads go to replicas, which may not have the latest marks. Give Samovar a"
                            + " client without it, through quarkus.samovar.shared.redis-client.");
        }
        Context context = ((VertxInternal) vertx).createEventLoopContext();
        return new RedisStore(
                chosen.get(),
                context,
                setting(client, "client-type", "standalone").equals("cluster"),
                namespace);
    }

    /** A client's name may stand in quotes. The other spelling then gives the default, so any other value wins. */
    private static String setting(Optional<String> client, String key, String fallback) {
        return client.map(name -> Stream.of(name + ".", '"' + name + "\"."))
                .orElse(Stream.of(""))
                .flatMap(name ->
                        ConfigProvider.getConfig()
                                .getOptionalValue("quarkus.redis." + name + key, String.class)
                                .stream())
                .filter(value -> !value.equalsIgnoreCase(fallback))
                .findFirst()
                .orElse(fallback)
                .toLowerCase(Locale.ROOT);
    }
}
