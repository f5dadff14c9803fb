package dev.samovar.runtime.hibernate.read;

import dev.samovar.runtime.support.Types;
import java.io.Serializable;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.hibernate.Hibernate;
import org.hibernate.collection.spi.AbstractPersistentCollection;
import org.jspecify.annotations.Nullable;

/** A value may hold an entity's own element collection, which can be loaded only while its fill's session is open. */
final class LazyCollections {
    private final ObjectGraph contents;
    private final boolean mayHoldAnything;

    LazyCollections(Type valueType) {
        List<Class<?>> declared = new ArrayList<>();
        Types.visit(valueType, (type, path) -> declared.add(type));
        mayHoldAnything = declared.stream()
                .anyMatch(type -> type == Object.class
                        || type == Serializable.class
                        || (!Types.isJdk(type)
                                && !type.isSealed()
                                && !type.isEnum()
                                && Modifier.isAbstract(type.getModifiers())));
        declared.removeIf(Types::isJdk);
        contents = new ObjectGraph(
                type -> type.isRecord() || declared.stream().anyMatch(known -> known.isAssignableFrom(type)));
    }

    /** The values and all that they hold. */
    Stream<Object> contentsOf(List<@Nullable Object> values) {
        return contents.of(values);
    }

    /** Whether the declared type leaves open what a value holds. */
    boolean mayHoldAnything() {
        return mayHoldAnything;
    }

    void load(List<@Nullable Object> values) {
        contents.of(values)
                .filter(part -> part instanceof AbstractPersistentCollection<?> lazy
                        && lazy.getSession() != null
                        && lazy.getSession().isOpen())
                .forEach(Hibernate::initialize);
    }
}
