package dev.samovar.runtime.definition;

import dev.samovar.Change;
import dev.samovar.SamovarException;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One definition, whether from annotations or from the builder. Whoever reads the declaration sets the fields; after
 * registration nothing changes them. An empty string means that an option was not given.
 */
public final class Spec implements Cloneable {
    public enum Shape {
        PLAIN,
        UNI,
        STAGE,
        BATCH
    }

    public final String name;
    /** Where it was declared, for messages. */
    public final String origin;
    /** The name that the user wrote. It differs from {@link #name} when several beans inherit one named method. */
    public String declaredName;

    public Type valueType;
    /** The fill's parameters. For a warmer these are the key's type, even in a batch, and then the variant's. */
    public List<Type> parameters;

    public Shape shape = Shape.PLAIN;
    public @Nullable Body body;

    public @Nullable Class<?> entity;
    public List<String> deps = List.of();
    public List<String> ignore = List.of();
    public List<Class<?>> alsoOn = List.of();
    public @Nullable Function<Change, ? extends @Nullable Collection<?>> alsoOnKeys;
    public String lookupKey = "";
    public @Nullable Predicate<Object> filter;
    public String queue = "";
    public String version = "";
    public boolean onlyCached;
    public boolean readYourWrites = true;

    public String freshFor = "";
    public String staleFor = "";
    public String timeout = "";
    public @Nullable Boolean mustRevalidate;
    public @Nullable Boolean staleIfError;

    public String refreshCron = "";
    public String refreshEvery = "";
    public boolean refreshOnStart;
    public @Nullable Supplier<? extends Iterable<?>> refreshKeys;

    /** What stands in for a cached method's arguments in its key, unless they all count as they are. */
    public @Nullable Function<List<@Nullable Object>, @Nullable Object> keyOf;
    /** A bean's declared state. */
    public @Nullable Function<Object, @Nullable Object> stateOf;
    /** The bean to use where the caller names none. */
    public @Nullable Supplier<Object> bean;

    public boolean perCaller;
    /** Whether only a caller can run the fill, because it needs that caller's bean or identity. */
    public boolean inCaller;

    /** Whether each fill runs on an instance of the bean that is made for it, because the caller's may be gone by then. */
    public boolean onNewBean;

    public boolean secured;

    public Spec(String name, String origin, List<Type> parameters, Type valueType) {
        this.name = name;
        this.declaredName = name;
        this.origin = origin;
        this.parameters = parameters;
        this.valueType = valueType;
    }

    public boolean isWarmer() {
        return entity != null;
    }

    public boolean dependsOnEntities() {
        return isWarmer() || !alsoOn.isEmpty();
    }

    public boolean isAsync() {
        return shape == Shape.UNI || shape == Shape.STAGE;
    }

    public boolean isScheduled() {
        return refreshOnStart || !refreshCron.isEmpty() || !refreshEvery.isEmpty();
    }

    public Class<?> keyType() {
        return Types.boxed(Types.raw(parameters.get(0)));
    }

    public List<Type> variantTypes() {
        return isWarmer() ? parameters.subList(1, parameters.size()) : List.of();
    }

    /** All that decides which commits mark this definition's values. */
    public String watched() {
        return String.join(
                "|",
                entity == null ? "" : entity.getName(),
                isWarmer() ? keyShape() : "",
                lookupKey,
                Text.sorted(deps),
                Text.sorted(ignore),
                Text.sorted(alsoOn.stream().map(Class::getName).toList()));
    }

    /** A key of another type or with other fields is written differently, so its marks land elsewhere. */
    private String keyShape() {
        List<String> parts = new ArrayList<>();
        Types.visit(keyType(), (type, path) -> {
            if (!type.isEnum()) {
                Types.fields(type)
                        .forEach(field -> parts.add(
                                field.getName() + ":" + field.getGenericType().getTypeName()));
            }
            return parts.add(type.getName());
        });
        return String.join(",", parts);
    }

    /** A sentence about this definition, behind its name and origin. */
    public String message(String message) {
        return (isWarmer() ? "Warmer" : "Cache") + " \"" + Text.forLog(name) + "\" (" + origin + "): " + message;
    }

    public SamovarException fault(String message) {
        return new SamovarException(message(message));
    }

    @Override
    public Spec clone() {
        try {
            return (Spec) super.clone();
        } catch (CloneNotSupportedException e) {
            throw new AssertionError(e);
        }
    }
}
