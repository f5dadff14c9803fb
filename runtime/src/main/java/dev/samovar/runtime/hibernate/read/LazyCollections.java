package dev.samovar.runtime.hibernate.read;

import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import org.hibernate.Hibernate;
import org.hibernate.collection.spi.AbstractPersistentCollection;
import org.hibernate.engine.spi.SessionImplementor;
import org.jspecify.annotations.Nullable;

/** A value may hold an entity's own element collection, which can be loaded only while its fill's session is open. */
final class LazyCollections {
    private final ObjectGraph contents;

    LazyCollections(Type valueType) {
        List<Class<?>> declared = new ArrayList<>();
        Types.visit(valueType, (type, path) -> Types.isJdk(type) || declared.add(type));
        contents = new ObjectGraph(
                type -> type.isRecord() || declared.stream().anyMatch(known -> known.isAssignableFrom(type)));
    }

    void load(List<@Nullable Object> values, List<SessionImplementor> sessions) {
        if (sessions.stream()
                .anyMatch(session -> session.getPersistenceContextInternal().getCollectionEntriesSize() > 0)) {
            load(values);
        }
    }

    void load(List<@Nullable Object> values) {
        contents.of(values)
                .filter(part -> part instanceof AbstractPersistentCollection<?> lazy
                        && lazy.getSession() != null
                        && lazy.getSession().isOpen())
                .forEach(Hibernate::initialize);
    }
}
