package dev.samovar.runtime.definition;

import static java.util.Objects.requireNonNull;

import dev.samovar.Cached;
import dev.samovar.Change;
import dev.samovar.Cup;
import dev.samovar.KeepWarm;
import dev.samovar.runtime.definition.endpoint.EndpointCall;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.support.Types;
import jakarta.transaction.Transactional;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Type;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads {@link KeepWarm} or {@link Cached} into a definition, and notes the faults of the method. */
final class SpecReader {
    private static final Set<String> RESPONSES = Set.of(
            "jakarta.ws.rs.core.Response",
            "org.jboss.resteasy.reactive.RestResponse",
            "io.quarkus.qute.TemplateInstance");

    private final BeanMethod source;
    private final MethodDeclaration declaration;

    SpecReader(BeanMethod source) {
        this.source = source;
        this.declaration = source.declaration;
    }

    static boolean isResponse(Type value) {
        return RESPONSES.contains(Types.raw(value).getName());
    }

    CacheSpec read(Cached cached) {
        KeyReader keys =
                new KeyReader(source, cached.key(), cached.keyGenerator(), cached.perCaller(), cached.stateless());
        FillSignature fill = source.signature();
        if (!keys.declaresState() && !declaration.applicationWide() && !cached.stateless()) {
            source.fault(
                    "the bean lives shorter than the application, and doesn't say what its result depends on. Give it a @KeyState method, or write @Cached(stateless = true).");
        }
        return new CacheSpec(
                source.common(cached.name(), cached.alsoOn(), cached.queue(), cached.version(), true),
                fill,
                keys.read(fill.parameters()),
                null,
                keys.needsCaller(),
                source.isSecured(),
                false);
    }

    CacheSpec read(KeepWarm warm) {
        KeyReader keys = new KeyReader(
                source, warm.key(), warm.keyGenerator(), warm.perCaller(), warm.stateless() || declaration.endpoint());
        CommonOptions common =
                source.common(warm.name(), warm.alsoOn(), warm.queue(), warm.version(), warm.readYourWrites());
        FillSignature declared = source.signature();
        CacheSpec.Root root = warm.entity() == void.class ? noRoot(warm) : root(warm, keys, declared);
        CacheSpec.Warm options = new CacheSpec.Warm(warm.learn(), warm.live(), List.of(warm.ignore()), root);
        if (declaration.endpoint()) {
            checkEndpoint(keys, common, declared);
            FillSignature replay = new FillSignature(
                    declared.parameters(),
                    StoredResponse.class,
                    FillShape.PLAIN,
                    arguments -> request(arguments).respond());
            return new CacheSpec(
                    common,
                    replay,
                    new CacheSpec.KeyOptions(arguments -> request(arguments).keyParts(), null, null, warm.perCaller()),
                    options,
                    warm.perCaller(),
                    source.isSecured(),
                    true);
        }
        if (isResponse(declared.valueType())) {
            source.fault("a " + Types.raw(declared.valueType()).getSimpleName()
                    + " can be kept warm only on a GET or HEAD method, where it is rendered in the fill."
                    + " Elsewhere, annotate a method that returns a record or the rendered String.");
        }
        FillSignature fill = root == null ? declared : rooted(declared);
        return new CacheSpec(
                common, fill, keys.read(fill.parameters()), options, keys.needsCaller(), source.isSecured(), false);
    }

    private static EndpointCall request(List<@Nullable Object> arguments) {
        return (EndpointCall) requireNonNull(arguments.get(0));
    }

    private CacheSpec.@Nullable Root noRoot(KeepWarm warm) {
        if (warm.deps().length + warm.alsoOnKeys().length + warm.filter().length > 0
                || !warm.lookupKey().isEmpty()) {
            source.fault(
                    "deps, lookupKey, filter and alsoOnKeys need a root. Set the entity, or remove them: what the method reads is learned.");
        }
        if (!warm.learn() && warm.alsoOn().length == 0) {
            source.fault(
                    "with learn = false and no entity or alsoOn, no commit would ever refill it. Declare what it reads, or let it learn.");
        }
        return null;
    }

    private CacheSpec.@Nullable Root root(KeepWarm warm, KeyReader keys, FillSignature declared) {
        for (Class<?> filter : warm.filter()) {
            Class<?> tested = Types.raw(Types.argument(filter, Predicate.class, 0));
            if (declaration.endpoint() || warm.perCaller()) {
                source.fault(
                        "a filter chooses the roots to build ahead of a read, but an endpoint or a perCaller warmer builds only what was asked for. Remove it.");
            } else if (!tested.isAssignableFrom(warm.entity())) {
                source.fault(
                        "the filter tests a " + tested.getSimpleName() + ", but is given the root. Make it a Predicate<"
                                + warm.entity().getSimpleName() + ">.");
            }
        }
        if (keys.replacesArguments()) {
            source.fault(
                    "key, keyGenerator and @KeyIgnore don't go with an entity, whose key is the first argument. Remove them, or the entity.");
        }
        if (!declaration.endpoint() && !warm.perCaller()) {
            checkTransaction();
        }
        if (declared.parameters().isEmpty()) {
            source.fault("the method has no parameter. Give it the root's key, or remove the entity.");
            return null;
        }
        Supplier<Predicate<Object>> filter = source.helper("filter", warm.filter());
        Supplier<Function<Change, Collection<?>>> alsoOnKeys = source.helper("alsoOnKeys", warm.alsoOnKeys());
        return new CacheSpec.Root(
                warm.entity(),
                warm.lookupKey(),
                List.of(warm.deps()),
                alsoOnKeys == null ? null : change -> alsoOnKeys.get().apply(change),
                filter == null ? null : root -> filter.get().test(root),
                warm.onlyCached());
    }

    private void checkTransaction() {
        Transactional transactional = (source.method.isAnnotationPresent(Transactional.class)
                        ? (AnnotatedElement) source.method
                        : source.beanClass)
                .getAnnotation(Transactional.class);
        if (transactional != null
                && Set.of(
                                Transactional.TxType.REQUIRES_NEW,
                                Transactional.TxType.NOT_SUPPORTED,
                                Transactional.TxType.NEVER)
                        .contains(transactional.value())) {
            source.fault("@Transactional(" + transactional.value()
                    + ") would take the fill out of the transaction that it is given. Remove it.");
        }
    }

    /** With a root, {@code Map<K, V> f(Set<K>)} is a batch. */
    private FillSignature rooted(FillSignature plain) {
        Class<?> keyType = Types.raw(plain.parameters().get(0));
        if (plain.parameters().size() == 1
                && plain.shape() == FillShape.PLAIN
                && keyType == Set.class
                && Types.raw(plain.valueType()) == Map.class) {
            Type key = Types.argument(plain.parameters().get(0), Set.class, 0);
            if (Types.raw(Types.argument(plain.valueType(), Map.class, 0)) != Types.raw(key)) {
                source.fault("the map's keys are not of the set's type. Declare it as Map<K, V> f(Set<K>).");
            }
            return new FillSignature(
                    List.of(key), Types.argument(plain.valueType(), Map.class, 1), FillShape.BATCH, plain.function());
        }
        if (Collection.class.isAssignableFrom(keyType)) {
            source.fault(
                    "the key is a " + keyType.getSimpleName() + ". For a batch, declare exactly Map<K, V> f(Set<K>).");
        }
        return plain;
    }

    private void checkEndpoint(KeyReader keys, CommonOptions common, FillSignature declared) {
        if (keys.replacesArguments()) {
            source.fault(
                    "an endpoint's key is its request, so key, keyGenerator and @KeyIgnore don't apply. Remove them.");
        }
        if (common.refresh().isScheduled()) {
            source.fault("a refresh can't guess an endpoint's requests. Remove @Refresh.");
        }
        if (declaration.parameterTypes().contains("kotlin.coroutines.Continuation")) {
            source.fault("a suspending function can't be replayed. Annotate a plain method that it calls.");
        }
        if (Types.raw(declared.valueType()) == Cup.class) {
            source.fault("a cup is cached already. Remove @KeepWarm from this method.");
        }
    }
}
