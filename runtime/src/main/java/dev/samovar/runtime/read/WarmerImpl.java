package dev.samovar.runtime.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.Cup;
import dev.samovar.Warmer;
import dev.samovar.runtime.background.CacheInvalidation;
import dev.samovar.runtime.background.WarmAllJob;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.MethodSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.CallerTransaction;
import dev.samovar.runtime.fill.FillRunner;
import dev.samovar.runtime.fill.FillScope;
import dev.samovar.runtime.fill.queue.FillStack;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.FillRequest;
import dev.samovar.runtime.key.KeyFactory;
import dev.samovar.runtime.key.Variant;
import dev.samovar.runtime.read.http.BodyRenderer;
import dev.samovar.runtime.read.http.CachedCupUni;
import dev.samovar.runtime.read.http.CupImpl;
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
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The {@link Warmer} of one definition, or of one of its variants or beans. */
@SuppressWarnings({"unchecked", "NullAway"})
public final class WarmerImpl<K, V> implements Warmer<K, V> {
    private final CacheContext context;
    private final FillRunner runner;
    private final CacheInvalidation invalidation;
    private final KeyFactory keyFactory;
    private final BodyRenderer renderer;
    private final CacheReader reader;
    private final @Nullable Variant variant;
    private final @Nullable Object bean;

    // Copied from the context, because every hit reads them.
    private final CacheSpec spec;
    private final CacheRegion region;
    private final CallerTransaction caller;
    private final CacheListener listener;
    private final boolean plainMethod;
    private final boolean keyedByArguments;
    private final @Nullable Class<?> plainKeyClass;

    public WarmerImpl(
            CacheContext context,
            FillRunner runner,
            CacheInvalidation invalidation,
            KeyFactory keyFactory,
            BodyRenderer renderer) {
        this(context, runner, invalidation, keyFactory, renderer, null, null);
    }

    private WarmerImpl(
            CacheContext context,
            FillRunner runner,
            CacheInvalidation invalidation,
            KeyFactory keyFactory,
            BodyRenderer renderer,
            @Nullable Variant variant,
            @Nullable Object bean) {
        this.context = context;
        this.runner = runner;
        this.invalidation = invalidation;
        this.keyFactory = keyFactory;
        this.renderer = renderer;
        this.reader = new CacheReader(context, runner);
        this.variant = variant;
        this.bean = bean;
        this.spec = context.spec();
        this.region = context.region();
        this.caller = context.caller();
        this.listener = context.listener();
        this.plainKeyClass = keyFactory.plainKeyClass();
        this.keyedByArguments = spec.shape() == FillShape.PLAIN
                && !spec.isEndpoint()
                && keyFactory.needsOnlyArguments()
                && region.hasEntriesAtHand();
        this.plainMethod = plainKeyClass != null && spec.shape() == FillShape.PLAIN;
    }

    private WarmerImpl<K, V> with(@Nullable Variant chosenVariant, @Nullable Object chosenBean) {
        return new WarmerImpl<>(context, runner, invalidation, keyFactory, renderer, chosenVariant, chosenBean);
    }

    public CacheSpec spec() {
        return spec;
    }

    /** Renders each value as it is filled, for a definition that is known to be poured. */
    public void renderOnFill() {
        runner.renderWith(renderer);
    }

    /** The hit that needs no key to be built, for a caller in no fill. Outside a transaction it allocates nothing. */
    private @Nullable Entry peekPlain(@Nullable Object key) {
        if (key == null || key.getClass() != plainKeyClass || FillStack.current() != null) {
            return null;
        }
        Entry entry = region.peekPlain(key);
        // What is learned only grows, so the caller's changes are held against at least what the entry rests on.
        return entry == null || (caller.isActive() && !reader.mayHitInTransaction()) ? null : entry;
    }

    private @Nullable Entry plainHit(@Nullable Object key) {
        Entry entry = peekPlain(key);
        if (entry != null) {
            listener.read(CacheListener.Read.HIT);
        }
        return entry;
    }

    @Override
    public V drink(K key) {
        Entry entry = plainHit(key);
        return (V) (entry != null ? entry : read(request(key))).value();
    }

    private Entry read(FillRequest request) {
        return reader.read(request.key(), request.call(), true).orThrow();
    }

    @Override
    public Uni<V> drinkAsync(K key) {
        return Uni.createFrom().deferred(() -> valueOf(request(key)));
    }

    private Uni<V> valueOf(FillRequest request) {
        return reader.readAsync(request.key(), request.call(), true)
                .map(served -> (V) served.orThrow().value());
    }

    @Override
    public Map<K, V> drinkAll(Collection<? extends K> keys) {
        List<K> distinct = new ArrayList<>(new LinkedHashSet<>(keys));
        List<FillRequest> requests = distinct.stream().map(this::request).toList();
        List<ReadResult> served = reader.readAll(
                requests.stream().map(FillRequest::key).toList(),
                requests.stream().map(FillRequest::call).toList());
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
                : new CachedCupUni<>(() -> hitCup(key), () -> readCup(key));
    }

    private @Nullable Cup<V> hitCup(K key) {
        Entry entry = plainHit(key);
        return entry == null ? null : cup(entry, CacheListener.Read.HIT);
    }

    private Uni<Cup<V>> readCup(K key) {
        Cup<V> hit = hitCup(key);
        if (hit != null) {
            return Uni.createFrom().item(hit);
        }
        FillRequest request = request(key);
        return reader.readAsync(request.key(), request.call(), false)
                .map(served -> cup(served.orThrow(), served.how()));
    }

    private Cup<V> cup(Entry entry, CacheListener.Read how) {
        long age = Math.max(0, context.timers().nanos() - entry.filledAt());
        return new CupImpl<>(
                entry,
                entry.render(renderer),
                how,
                age,
                how == CacheListener.Read.STALE ? Math.max(0, context.timers().nanos() - entry.staleSince()) : 0,
                spec.valueType() == String.class,
                spec.valueType() == byte[].class);
    }

    /** The quick answer to a call of the definition's bean method, if there is one. */
    public @Nullable Entry hit(@Nullable Object[] arguments) {
        if (plainMethod) {
            return plainHit(arguments[0]);
        }
        Entry entry = keyedByArguments && !caller.isActive() && FillStack.current() == null
                ? reader.peek(keyFactory.keyOf(arguments))
                : null;
        if (entry != null) {
            listener.read(CacheListener.Read.HIT);
        }
        return entry;
    }

    /**
     * Answers a call of the definition's bean method.
     *
     * @param body what runs a cached method
     */
    public @Nullable Object intercept(Object target, @Nullable Object[] arguments, FillFunction body) {
        if (spec.shape() == FillShape.BATCH) {
            return drinkAll(requireNonNull((Set<K>) arguments[0], () -> spec.message("the set of keys is null.")));
        }
        List<@Nullable Object> all = Arrays.asList(arguments.clone());
        Supplier<FillRequest> request = () -> keyFactory.forCall(target, all, body);
        if (spec.shape() == FillShape.PLAIN) {
            return read(request.get()).value();
        }
        Uni<V> value = Uni.createFrom().deferred(() -> valueOf(request.get()));
        return spec.shape() == FillShape.UNI ? value : value.subscribeAsCompletionStage();
    }

    /** Runs the method on this thread and stores nothing. A warmer's method still gets the scope that it has in a fill. */
    public @Nullable Object uncached(Callable<@Nullable Object> method) throws Exception {
        if (!spec.isKeptWarm() || spec.isAsync() || caller.isActive() || !Threads.mayBlock()) {
            return method.call();
        }
        try (FillScope scope = context.scopes().open(keyFactory.tenant(), FillScope.Purpose.READ, waiting -> {})) {
            Object value = method.call();
            scope.finish(Collections.singletonList(value));
            return value;
        }
    }

    /** Reads an endpoint's value. It is null if the handler must run the method itself. */
    public Served serve(List<@Nullable Object> arguments) {
        FillRequest request = keyFactory.forCall(this, arguments, spec.function());
        return served(reader.read(request.key(), request.call(), true));
    }

    /** Whether {@link #responseAtHand} runs no code of the application's, and may find something. */
    public boolean keepsResponsesAtHand() {
        return keyFactory.needsOnlyArguments()
                && !spec.isSecured()
                && !spec.runsInCaller()
                && region.hasEntriesAtHand();
    }

    /** An endpoint's fresh value, if this process has it. It never waits, and counts only a hit. */
    public @Nullable Object responseAtHand(List<@Nullable Object> arguments) {
        Entry entry = caller.isActive() ? null : reader.peek(keyFactory.keyOf(arguments.toArray()));
        if (entry != null) {
            listener.read(CacheListener.Read.HIT);
        }
        return entry == null ? null : entry.value();
    }

    /** As {@link #serve}, for an event loop. */
    public Uni<Served> serveAsync(List<@Nullable Object> arguments) {
        FillRequest request = keyFactory.forCall(this, arguments, spec.function());
        return reader.readAsync(request.key(), request.call(), true).map(WarmerImpl::served);
    }

    private static Served served(ReadResult result) {
        return new Served(result.orThrow().value(), result.how());
    }

    /** For a read. */
    private FillRequest request(@Nullable Object key) {
        requireReadable();
        return wholeKey(key);
    }

    /** A root's key alone names a slot, and no entry, if the method takes more. */
    private FillRequest wholeKey(@Nullable Object key) {
        FillRequest request = address(key);
        if (spec instanceof MethodSpec && request.call() == null) {
            throw spec.fault("its key is a List of its " + spec.parameters().size() + " arguments.");
        }
        return request;
    }

    private FillRequest address(@Nullable Object key) {
        return keyFactory.forKey(keyFactory.tenant(), key, variant, bean);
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
        requireMethod();
        LookupResult lookup =
                reader.await(region.lookUp(List.of(wholeKey(key).key()), false)).get(0);
        return lookup.fresh() ? State.FRESH : lookup.entry() == null ? State.COLD : State.STALE;
    }

    /** What the store holds, for the Dev UI. */
    public CompletableFuture<LookupResult> inspect(K key) {
        return region.lookUp(List.of(request(key).key()), true).thenApply(lookups -> lookups.get(0));
    }

    @Override
    public void refill(K key) {
        if (spec.isEndpoint() && spec.root() == null) {
            clear(() -> invalidation.markAll(WholeMarkCause.CHANGED, false));
            return;
        }
        FillRequest request = address(key);
        // A background fill runs on the default bean, whose state may be another.
        boolean fills = (variant != null || spec.variantTypes().isEmpty())
                && bean == null
                && (request.call() != null || spec instanceof WarmerSpec);
        clear(() -> invalidation.refill(request.key(), fills, request.call()));
    }

    @Override
    public void evict(K key) {
        if (spec.isEndpoint() && spec.root() == null) {
            evictAll();
            return;
        }
        EntryKey entry = address(key).key();
        clear(() -> invalidation.evict(entry));
    }

    @Override
    public void evictAll() {
        Object group = bean == null ? null : keyFactory.group(bean);
        String tenant = group == null ? null : keyFactory.tenant();
        clear(() -> group == null ? invalidation.evictAll() : invalidation.evictGroup(tenant, group));
    }

    /** A fill that runs before the caller's commit reads the old rows, so the commit clears again. */
    private void clear(Supplier<CompletableFuture<?>> clearing) {
        if (caller.isActive()) {
            caller.repeatAfterCommit(clearing);
        }
        CompletableFuture<?> change = clearing.get();
        // An event loop can't wait. The store holds back this node's next reads instead.
        if (Threads.mayBlock()) {
            Futures.await(change);
        }
    }

    @Override
    public CompletionStage<Long> warmAll() {
        return warm(keyFactory.tenant(), Logger.Level.INFO).minimalCompletionStage();
    }

    public CompletableFuture<Long> warm(@Nullable String tenant, Logger.Level progress) {
        requireReadable();
        if (spec.runsInCaller()
                || (spec instanceof MethodSpec
                        && spec.refresh().keys() == null
                        && !spec.parameters().isEmpty())) {
            throw spec.fault("it can't be warmed, because "
                    + (spec.runsInCaller()
                            ? "only a caller can run it."
                            : "it has no source of keys. Give it one in @Refresh."));
        }
        return WarmAllJob.start(
                context, runner.flights(), tenant, key -> keyFactory.forKey(tenant, key, variant, bean), progress);
    }

    @Override
    public Warmer<K, V> variant(@Nullable Object... arguments) {
        return with(
                keyFactory.variant(arguments == null ? Collections.singletonList(null) : Arrays.asList(arguments)),
                bean);
    }

    @Override
    public Warmer<K, V> of(Object object) {
        if (!keyFactory.hasGroups()) {
            throw spec.fault(
                    "its bean declares no state, so all its objects share their entries. Use this handle as it is.");
        }
        return with(variant, requireNonNull(object, "bean"));
    }
}
