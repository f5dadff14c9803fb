package dev.samovar.runtime.serve;

import static java.util.Objects.requireNonNull;

import dev.samovar.Cup;
import dev.samovar.Warmer;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.NoKeyException;
import dev.samovar.runtime.definition.RootKeyConverter;
import dev.samovar.runtime.fill.Ask;
import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.CacheReader;
import dev.samovar.runtime.fill.Repeat;
import dev.samovar.runtime.fill.Served;
import dev.samovar.runtime.fill.WarmAllJob;
import dev.samovar.runtime.fill.Watches;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.support.Futures;
import io.smallrye.mutiny.Multi;
import io.smallrye.mutiny.Uni;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The {@link Warmer} of one definition, or of one of its variants or beans. */
@SuppressWarnings({"unchecked", "NullAway"})
public final class WarmerImpl<K, V> implements Warmer<K, V> {
    private final RegisteredCache cache;
    private final CacheContext context;
    private final CacheReader reader;
    private final CacheSpec spec;
    private final @Nullable List<@Nullable Object> variant;
    private final @Nullable Object bean;
    /** Null unless an argument of this class is its own key, and this handle may read it. */
    private final @Nullable Class<?> plainKeyClass;

    WarmerImpl(RegisteredCache cache, @Nullable List<@Nullable Object> variant, @Nullable Object bean) {
        this.cache = cache;
        this.context = cache.context();
        this.reader = cache.reader();
        this.spec = context.spec;
        this.variant = variant;
        this.bean = bean;
        this.plainKeyClass = spec.isSecured() ? null : context.keys.plainKeyClass();
    }

    private boolean isPlain(@Nullable Object key) {
        return key != null && key.getClass() == plainKeyClass;
    }

    @Override
    public V drink(K key) {
        Entry hit = isPlain(key) ? reader.quickHit(key) : null;
        return (V) (hit != null ? hit.value() : reader.read(ask(key)).value());
    }

    @Override
    public Uni<V> drinkAsync(K key) {
        return Uni.createFrom().deferred(() -> {
            Entry hit = isPlain(key) ? reader.quickHit(key) : null;
            return hit != null
                    ? Uni.createFrom().item((V) hit.value())
                    : reader.readAsync(ask(key), null).map(served -> (V) served.value());
        });
    }

    @Override
    public Map<K, V> drinkAll(Collection<? extends K> keys) {
        return (Map<K, V>) cache.readAll(keys, this::ask);
    }

    @Override
    public Uni<Cup<V>> pour(K key) {
        context.renderWith(cache.renderer());
        Supplier<Uni<Cup<V>>> read = () -> reader.readAsync(ask(key), null).map(this::cup);
        return !isPlain(key) || reader.peek(key) == null
                ? Uni.createFrom().deferred(read::get)
                : new CachedCupUni<>(
                        () -> {
                            Entry hit = reader.quickHit(key);
                            return hit == null ? null : cup(Served.of(hit, CacheListener.Read.HIT, null));
                        },
                        read);
    }

    private Cup<V> cup(Served served) {
        Entry entry = served.entry();
        long now = context.services.timers().nanos();
        return new CupImpl<>(
                served,
                entry == null ? cache.renderer().apply(served.value()) : entry.render(cache.renderer()),
                now,
                spec.valueType());
    }

    @Override
    public Multi<V> watch(K key) {
        Watches watches = cache.watches();
        return Uni.createFrom()
                .deferred(
                        () -> reader.readAsync(new Ask(null, ask(key).arguments(), spec.function(), true, false), null))
                .onItem()
                .transformToMulti(served -> watches.canWatch(served)
                        ? watches.after(served)
                        : Multi.createFrom().<Entry>failure(Watches.refusal(spec)))
                .filter(entry -> !entry.isNull())
                .map(entry -> (V) entry.value());
    }

    /** For a read. */
    private Ask ask(@Nullable Object key) {
        requireReadable();
        return wholeKey(key);
    }

    /** A root's key alone names all its variants, and no single entry. */
    private Ask wholeKey(@Nullable Object key) {
        List<@Nullable Object> arguments = context.keys.arguments(key, variant);
        if (arguments.size() < spec.parameters().size()) {
            throw spec.fault("its fill has variants. Choose one with variant(...), or call the method.");
        }
        return new Ask(bean, arguments, spec.function());
    }

    private void requireMethod() {
        if (spec.isEndpoint()) {
            throw spec.fault(
                    "its values are HTTP responses, which only a request can name. Send one; this handle can refill and evict.");
        }
    }

    private void requireReadable() {
        requireMethod();
        if (spec.isSecured()) {
            throw spec.fault("the method is secured, and a handle would pass by that check. Call the method instead.");
        }
        if (bean != null) {
            throw spec.fault("a handle from of(bean) only inspects and clears. Call the bean's method to read.");
        }
    }

    @Override
    public State state(K key) {
        Entry entry = inspect(key);
        return entry == null
                ? State.COLD
                : entry.isFresh(context.services.timers().nanos()) ? State.FRESH : State.STALE;
    }

    /** What the store holds, fresh or stale. */
    public @Nullable Entry inspect(K key) {
        requireMethod();
        return keyed(() -> reader.inspect(wholeKey(key)));
    }

    private <T> T keyed(Supplier<T> work) {
        try {
            return work.get();
        } catch (NoKeyException e) {
            throw spec.fault("that is no key, because " + e.getMessage() + ".");
        }
    }

    private RowChange clearing(K key, boolean evict) {
        if (spec.isEndpoint()) {
            return spec.root() == null
                    ? context.region.clearingAll(evict)
                    : context.region.clearing(EntryKey.of(context.tenant(), RootKeyConverter.of(spec, key)), evict);
        }
        return context.region.clearing(
                keyed(() -> context.keys.keyOf(context.tenant(), bean, context.keys.arguments(key, variant))), evict);
    }

    @Override
    public void refill(K key) {
        RowChange mark = clearing(key, false);
        List<@Nullable Object> arguments = spec.isEndpoint() ? List.of() : context.keys.arguments(key, variant);
        // A background fill runs on the default bean, whose state may be another.
        boolean fills = !spec.isEndpoint()
                && !spec.runsInCaller()
                && bean == null
                && arguments.size() == spec.parameters().size()
                && context.policy.enabled();
        EntryKey entry = fills ? context.keys.keyOf(context.tenant(), null, arguments) : null;
        cache.clear(
                mark,
                entry == null
                        ? null
                        : () -> Futures.always(context.refills.request(entry, Repeat.of(arguments), false), () -> {}));
    }

    @Override
    public void evict(K key) {
        cache.clear(clearing(key, true), null);
    }

    @Override
    public void evictAll() {
        Object group = bean == null ? null : context.keys.group(bean);
        cache.clear(
                group == null ? context.region.clearingAll(true) : context.region.evictionOf(context.tenant(), group),
                null);
    }

    @Override
    public CompletionStage<Long> warmAll() {
        return warm(context.tenant(), Logger.Level.INFO).minimalCompletionStage();
    }

    public CompletableFuture<Long> warm(@Nullable String tenant, Logger.Level progress) {
        requireReadable();
        if (variant == null && !spec.variantTypes().isEmpty()) {
            throw spec.fault("its fill has variants. Choose one with variant(...).");
        }
        if (spec.runsInCaller()
                || (spec.root() == null
                        && spec.refresh().keys() == null
                        && !spec.parameters().isEmpty())) {
            throw spec.fault("it can't be warmed, because "
                    + (spec.runsInCaller()
                            ? "only a caller can run it."
                            : "it has no source of keys. Give it one in @Refresh."));
        }
        return WarmAllJob.start(context, tenant, key -> context.keys.arguments(key, variant), progress);
    }

    @Override
    public Warmer<K, V> variant(@Nullable Object... arguments) {
        return new WarmerImpl<>(
                cache,
                context.keys.variant(arguments == null ? Collections.singletonList(null) : Arrays.asList(arguments)),
                bean);
    }

    @Override
    public Warmer<K, V> of(Object object) {
        if (spec.key().stateOf() == null) {
            throw spec.fault(
                    "its bean declares no state, so all its objects share their entries. Use this handle as it is.");
        }
        return new WarmerImpl<>(cache, variant, requireNonNull(object, "bean"));
    }
}
