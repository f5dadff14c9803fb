package dev.samovar.runtime.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.Cup;
import dev.samovar.Warmer;
import dev.samovar.runtime.definition.Body;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.RootKeys;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.definition.Variant;
import dev.samovar.runtime.fill.Filler;
import dev.samovar.runtime.fill.Host;
import dev.samovar.runtime.fill.Marker;
import dev.samovar.runtime.fill.Trail;
import dev.samovar.runtime.fill.Warming;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Threads;
import io.smallrye.mutiny.Uni;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The {@link Warmer} of one definition, or of one of its variants or beans. */
@SuppressWarnings({"unchecked", "NullAway"})
public final class Handle<K, V> implements Warmer<K, V> {
    private final Filler filler;
    private final Marker marker;
    private final Keying keying;
    private final Renderer renderer;
    private final Reader reader;
    private final @Nullable Variant variant;
    private final @Nullable Object bean;

    // What a hit needs, without a further hop.
    private final Spec spec;
    private final CacheRegion region;
    private final Host host;
    private final Probe probe;
    private final boolean plainMethod;
    private final @Nullable Class<?> plainKeyClass;

    public Handle(Filler filler, Marker marker, Keying keying, Renderer renderer) {
        this(filler, marker, keying, renderer, null, null);
    }

    private Handle(
            Filler filler,
            Marker marker,
            Keying keying,
            Renderer renderer,
            @Nullable Variant variant,
            @Nullable Object bean) {
        this.filler = filler;
        this.marker = marker;
        this.keying = keying;
        this.renderer = renderer;
        this.reader = new Reader(filler);
        this.variant = variant;
        this.bean = bean;
        this.spec = filler.spec;
        this.region = filler.region;
        this.host = filler.host;
        this.probe = filler.probe;
        this.plainMethod = keying.isPlain() && spec.shape == Spec.Shape.PLAIN;
        this.plainKeyClass = keying.isPlain()
                        && !spec.secured
                        && (spec.isWarmer()
                                || Set.of(Long.class, Integer.class, String.class, UUID.class)
                                        .contains(spec.keyType()))
                ? spec.keyType()
                : null;
    }

    public Filler filler() {
        return filler;
    }

    public Marker marker() {
        return marker;
    }

    /** Renders each value as it is filled, for a definition that is known to be poured. */
    public void renderOnFill() {
        filler.renderWith(renderer);
    }

    /** The hit that needs no key to be built, for a caller in no transaction and no fill. It allocates nothing. */
    private @Nullable Entry peekPlain(@Nullable Object key) {
        if (key == null || key.getClass() != plainKeyClass || host.inTransaction() || Trail.current() != null) {
            return null;
        }
        return region.peekPlain(key);
    }

    private @Nullable Entry plainHit(@Nullable Object key) {
        Entry entry = peekPlain(key);
        if (entry != null) {
            probe.read(Probe.Read.HIT);
        }
        return entry;
    }

    @Override
    public V drink(K key) {
        Entry entry = plainHit(key);
        return (V) (entry != null ? entry : read(order(key))).value();
    }

    private Entry read(Warming.Order order) {
        return reader.read(order.key(), order.call(), true).orThrow();
    }

    @Override
    public Uni<V> drinkAsync(K key) {
        return Uni.createFrom().deferred(() -> valueOf(order(key)));
    }

    private Uni<V> valueOf(Warming.Order order) {
        return reader.readAsync(order.key(), order.call(), true)
                .map(served -> (V) served.orThrow().value());
    }

    @Override
    public Map<K, V> drinkAll(Collection<? extends K> keys) {
        List<K> distinct = new ArrayList<>(new LinkedHashSet<>(keys));
        List<Warming.Order> orders = distinct.stream().map(this::order).toList();
        List<Served> served = reader.readAll(
                orders.stream().map(Warming.Order::key).toList(),
                orders.stream().map(Warming.Order::call).toList());
        Map<K, V> values = new LinkedHashMap<>();
        for (int i = 0; i < distinct.size(); i++) {
            Object value = served.get(i).orThrow().value();
            if (value != null) {
                values.put(distinct.get(i), (V) value);
            }
        }
        return values;
    }

    @Override
    public Uni<Cup<V>> pour(K key) {
        renderOnFill();
        return peekPlain(key) == null
                ? Uni.createFrom().deferred(() -> readCup(key))
                : new ReadyPour<>(() -> hitCup(key), () -> readCup(key));
    }

    private @Nullable Cup<V> hitCup(K key) {
        Entry entry = plainHit(key);
        return entry == null ? null : cup(entry, Probe.Read.HIT);
    }

    private Uni<Cup<V>> readCup(K key) {
        Cup<V> hit = hitCup(key);
        if (hit != null) {
            return Uni.createFrom().item(hit);
        }
        Warming.Order order = order(key);
        return reader.readAsync(order.key(), order.call(), false).map(served -> cup(served.orThrow(), served.how()));
    }

    private Cup<V> cup(Entry entry, Probe.Read how) {
        long age = Math.max(0, filler.workshop.timers().nanos() - entry.filledAt());
        return new PouredCup<>(
                entry,
                entry.render(renderer),
                how,
                age,
                spec.valueType == String.class,
                spec.valueType == byte[].class);
    }

    /** The quick answer to a call of the definition's bean method, if there is one. */
    public @Nullable Entry hit(@Nullable Object[] arguments) {
        return plainMethod ? plainHit(arguments[0]) : null;
    }

    /**
     * Answers a call of the definition's bean method.
     *
     * @param body what runs a cached method
     */
    public @Nullable Object intercept(Object target, @Nullable Object[] arguments, Body body) {
        if (spec.shape == Spec.Shape.BATCH) {
            return drinkAll(requireNonNull((Set<K>) arguments[0], () -> spec.message("the set of keys is null.")));
        }
        List<@Nullable Object> all = Arrays.asList(arguments.clone());
        Supplier<Warming.Order> order = () -> spec.isWarmer()
                ? rootOrder(all.get(0), all.size() == 1 ? null : keying.variant(all.subList(1, all.size())))
                : keying.order(keying.tenant(), target, all, body);
        if (spec.shape == Spec.Shape.PLAIN) {
            return read(order.get()).value();
        }
        Uni<V> value = Uni.createFrom().deferred(() -> valueOf(order.get()));
        return spec.shape == Spec.Shape.UNI ? value : value.subscribeAsCompletionStage();
    }

    private Warming.Order rootOrder(@Nullable Object key, @Nullable Variant chosen) {
        Object root = RootKeys.of(spec, key);
        return new Warming.Order(new EntryKey(keying.tenant(), null, root, chosen), null);
    }

    /** For a read. */
    private Warming.Order order(@Nullable Object key) {
        requireReadable();
        return order(keying.tenant(), key);
    }

    private Warming.Order order(@Nullable String tenant, @Nullable Object key) {
        if (spec.isWarmer()) {
            return new Warming.Order(new EntryKey(tenant, null, RootKeys.of(spec, key), variant), null);
        }
        return keying.order(tenant, bean, keying.arguments(key), spec.body);
    }

    private Warming.Order address(@Nullable Object key) {
        return order(keying.tenant(), key);
    }

    private void requireReadable() {
        if (spec.secured) {
            throw spec.fault("the method is secured, and a handle would pass by that check. Call the method instead.");
        }
        if (bean != null) {
            throw spec.fault("a handle from of(bean) only inspects and clears. Call the bean's method to read.");
        }
        requireVariant();
    }

    private void requireVariant() {
        if (variant == null && !spec.variantTypes().isEmpty()) {
            throw spec.fault("its fill has variants. Choose one with variant(...), or call the method.");
        }
    }

    @Override
    public State state(K key) {
        requireVariant();
        LookupResult look =
                reader.await(region.lookUp(List.of(address(key).key()), false)).get(0);
        return look.fresh() ? State.FRESH : look.entry() == null ? State.COLD : State.STALE;
    }

    /** What the store holds, for the Dev UI. */
    public CompletableFuture<LookupResult> inspect(K key) {
        return region.lookUp(List.of(order(key).key()), true).thenApply(looks -> looks.get(0));
    }

    @Override
    public void refill(K key) {
        Warming.Order order = address(key);
        // A background fill runs on the default bean, whose state may be another.
        boolean fills = (variant != null || spec.variantTypes().isEmpty()) && bean == null;
        clear(() -> marker.refill(order.key(), fills, order.call()));
    }

    @Override
    public void evict(K key) {
        EntryKey entry = address(key).key();
        clear(() -> marker.evict(entry));
    }

    @Override
    public void evictAll() {
        Object group = bean == null ? null : keying.group(bean);
        String tenant = group == null ? null : keying.tenant();
        clear(() -> group == null ? marker.evictAll() : region.evictGroup(tenant, group));
    }

    /** A fill that runs before the caller's commit reads the old rows, so the commit clears again. */
    private void clear(Supplier<CompletableFuture<?>> clearing) {
        if (host.inTransaction()) {
            host.repeatAfterCommit(clearing);
        }
        CompletableFuture<?> change = clearing.get();
        // An event loop can't wait. The store holds back this node's next reads instead.
        if (Threads.mayBlock()) {
            Futures.await(change);
        }
    }

    @Override
    public CompletionStage<Long> warmAll() {
        return warm(keying.tenant(), Logger.Level.INFO).minimalCompletionStage();
    }

    public CompletableFuture<Long> warm(@Nullable String tenant, Logger.Level progress) {
        requireReadable();
        if (spec.inCaller || (!spec.isWarmer() && spec.refreshKeys == null && !spec.parameters.isEmpty())) {
            throw spec.fault("it can't be warmed, because "
                    + (spec.inCaller
                            ? "only a caller can run it."
                            : "it has no source of keys. Give it one in @Refresh."));
        }
        return Warming.start(filler, tenant, key -> order(tenant, key), progress);
    }

    @Override
    public Warmer<K, V> variant(@Nullable Object... arguments) {
        return new Handle<>(
                filler,
                marker,
                keying,
                renderer,
                keying.variant(arguments == null ? Collections.singletonList(null) : Arrays.asList(arguments)),
                bean);
    }

    @Override
    public Warmer<K, V> of(Object object) {
        if (spec.stateOf == null) {
            throw spec.fault(
                    "its bean declares no state, so all its objects share their entries. Use this handle as it is.");
        }
        return new Handle<>(filler, marker, keying, renderer, variant, requireNonNull(object, "bean"));
    }
}
