package dev.samovar.runtime.definition;

import dev.samovar.Change;
import dev.samovar.KeepWarm;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A warmer whose key names a root entity. {@link KeepWarm} explains each option. */
public record WarmerSpec(
        CommonOptions common,
        FillSignature fill,
        Class<?> entity,
        String lookupKey,
        List<String> deps,
        List<String> ignore,
        @Nullable Function<Change, ? extends @Nullable Collection<?>> alsoOnKeys,
        @Nullable Predicate<Object> filter,
        boolean onlyCached,
        boolean learns,
        boolean guardsCaller)
        implements CacheSpec {

    @Override
    public WarmerSpec root() {
        return this;
    }

    @Override
    public boolean hasVariants() {
        return parameters().size() > 1;
    }

    @Override
    public boolean isKeptWarm() {
        return true;
    }

    @Override
    public List<Type> variantTypes() {
        return parameters().subList(1, parameters().size());
    }

    @Override
    public String watched() {
        return String.join(
                "|",
                entity.getName(),
                keyShape(),
                lookupKey,
                Text.sorted(deps),
                Text.sorted(ignore),
                Text.sorted(alsoOn().stream().map(Class::getName).toList()));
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
}
