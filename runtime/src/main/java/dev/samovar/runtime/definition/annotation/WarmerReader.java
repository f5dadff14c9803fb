package dev.samovar.runtime.definition.annotation;

import dev.samovar.Change;
import dev.samovar.KeepWarm;
import dev.samovar.KeyIgnore;
import dev.samovar.runtime.definition.CommonOptions;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.FillSignature;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.support.Types;
import jakarta.transaction.Transactional;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Method;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** Reads a {@link KeepWarm} whose key is that of a root entity. */
final class WarmerReader {
    static final String NO_PARAMETER = "the method has no parameter. Give it the root's key, or remove the entity.";
    static final String KEY_OPTIONS =
            "key, keyGenerator and @KeyIgnore don't go with an entity, whose key is the first argument. Remove them, or the entity.";

    private final BeanMethod source;
    private final Method method;
    private final KeepWarm warm;

    WarmerReader(BeanMethod source, KeepWarm warm) {
        this.source = source;
        this.method = source.method;
        this.warm = warm;
    }

    WarmerSpec read() {
        checkFilter();
        checkMethod();
        FillSignature fill = signature();
        if (warm.name().isEmpty()) {
            WarmMethodReader.checkNoResponse(source, fill.valueType());
        }
        return spec(
                source.common(warm.name(), warm.alsoOn(), warm.queue(), warm.version(), warm.readYourWrites()), fill);
    }

    /** One with a name finds no caller, and doesn't fail for looking: programs rely on that. */
    WarmerSpec spec(CommonOptions common, FillSignature fill) {
        Supplier<Predicate<Object>> filter = source.helper("filter", warm.filter());
        Supplier<Function<Change, Collection<?>>> alsoOnKeys = source.helper("alsoOnKeys", warm.alsoOnKeys());
        return new WarmerSpec(
                common,
                fill,
                warm.entity(),
                warm.lookupKey(),
                List.of(warm.deps()),
                List.of(warm.ignore()),
                alsoOnKeys == null ? null : change -> alsoOnKeys.get().apply(change),
                filter == null ? null : root -> filter.get().test(root),
                warm.onlyCached(),
                warm.learn(),
                warm.name().isEmpty());
    }

    private void fault(String sentence) {
        source.fault(sentence);
    }

    private FillSignature signature() {
        FillSignature plain = source.signature();
        if (plain.parameters().isEmpty()) {
            fault(NO_PARAMETER);
            return plain;
        }
        Class<?> keyType = Types.raw(plain.parameters().get(0));
        if (plain.parameters().size() == 1
                && plain.shape() == FillShape.PLAIN
                && keyType == Set.class
                && Types.raw(plain.valueType()) == Map.class) {
            Type key = Types.argument(plain.parameters().get(0), Set.class, 0);
            if (Types.raw(Types.argument(plain.valueType(), Map.class, 0)) != Types.raw(key)) {
                fault("the map's keys are not of the set's type. Declare it as Map<K, V> f(Set<K>).");
            }
            return new FillSignature(
                    List.of(key), Types.argument(plain.valueType(), Map.class, 1), FillShape.BATCH, plain.function());
        }
        if (Collection.class.isAssignableFrom(keyType)) {
            fault("the key is a " + keyType.getSimpleName() + ". For a batch, declare exactly Map<K, V> f(Set<K>).");
        }
        return plain;
    }

    private void checkFilter() {
        for (Class<?> filter : warm.filter()) {
            Class<?> tested = Types.raw(Types.argument(filter, Predicate.class, 0));
            if (!tested.isAssignableFrom(warm.entity())) {
                fault("the filter tests a " + tested.getSimpleName() + ", but is given the root. Make it a Predicate<"
                        + warm.entity().getSimpleName() + ">.");
            }
        }
    }

    private void checkMethod() {
        if (Arrays.stream(method.getParameters()).anyMatch(each -> each.isAnnotationPresent(KeyIgnore.class))) {
            fault(
                    "@KeyIgnore is for @Cached and warmers with no entity, since a new root has no caller to pass that argument. Remove the parameter.");
        }
        if (source.isSecured()) {
            fault(
                    "the method has a security annotation, but a refill has no identity and a drink passes no interceptor. Secure the resource instead.");
        }
        if (!warm.key().isEmpty() || warm.keyGenerator().length > 0) {
            fault(KEY_OPTIONS);
        }
        Transactional transactional = Objects.requireNonNullElse(
                        method.getAnnotation(Transactional.class) != null ? method : null,
                        (AnnotatedElement) source.beanClass)
                .getAnnotation(Transactional.class);
        if (transactional != null
                && Set.of(
                                Transactional.TxType.REQUIRES_NEW,
                                Transactional.TxType.NOT_SUPPORTED,
                                Transactional.TxType.NEVER)
                        .contains(transactional.value())) {
            fault("@Transactional(" + transactional.value()
                    + ") would take the fill out of the transaction that it is given. Remove it.");
        }
    }
}
