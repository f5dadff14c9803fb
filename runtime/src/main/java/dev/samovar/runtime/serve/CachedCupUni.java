package dev.samovar.runtime.serve;

import dev.samovar.Cup;
import io.smallrye.mutiny.Uni;
import io.smallrye.mutiny.operators.AbstractUni;
import io.smallrye.mutiny.subscription.UniSubscriber;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The pour of a key that was a hit when it was asked for. A REST method that returns it needn't subscribe, which would
 * capture and restore the request's context several times.
 */
public final class CachedCupUni<V> extends AbstractUni<Cup<V>> {
    private final Supplier<@Nullable Cup<V>> hit;
    private final Supplier<Uni<Cup<V>>> read;

    public CachedCupUni(Supplier<@Nullable Cup<V>> hit, Supplier<Uni<Cup<V>>> read) {
        this.hit = hit;
        this.read = read;
    }

    /** Reads the cup now, or gives null if that takes a subscription after all. */
    public @Nullable Cup<V> hit() {
        return hit.get();
    }

    @Override
    public void subscribe(UniSubscriber<? super Cup<V>> subscriber) {
        AbstractUni.subscribe(Uni.createFrom().deferred(read::get), subscriber);
    }
}
