package dev.samovar.runtime.orm;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.Scalars;
import dev.samovar.runtime.definition.ValueKeys;
import dev.samovar.runtime.graph.Unit;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.hibernate.Hibernate;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.proxy.HibernateProxy;
import org.hibernate.proxy.LazyInitializer;
import org.jspecify.annotations.Nullable;

/** Entities among a cached method's arguments. One stands for its type, id and version. */
final class EntityArguments {
    private static final int DEEPEST = 64;

    /** An entity that a fill can't load anew, or that is held where it can't be replaced. */
    private static final class Unloadable extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    private final Persistence persistence;

    EntityArguments(Persistence persistence) {
        this.persistence = persistence;
    }

    private @Nullable Unit unitOf(Object value) {
        Class<?> type = Hibernate.isInitialized(value) && !(value instanceof HibernateProxy)
                ? value.getClass()
                : declaredClass(value);
        for (Unit unit : persistence.units()) {
            if (unit.entity(type) != null) {
                return unit;
            }
        }
        return null;
    }

    private static Class<?> declaredClass(Object value) {
        LazyInitializer proxy = HibernateProxy.extractLazyInitializer(value);
        return proxy == null ? value.getClass() : proxy.getPersistentClass();
    }

    @Nullable
    List<@Nullable Object> identify(Object value) {
        Unit unit = unitOf(value);
        if (unit == null) {
            return null;
        }
        EntityPersister entity = requireNonNull(unit.entity(declaredClass(value)));
        Object id = unit.factory().getPersistenceUnitUtil().getIdentifier(value);
        Object version = null;
        if (entity.isVersioned() && id != null) {
            LazyInitializer proxy = HibernateProxy.extractLazyInitializer(value);
            if (Hibernate.isInitialized(value)) {
                version = entity.getVersion(Hibernate.unproxy(value));
            } else if (proxy != null
                    && proxy.getSession() != null
                    && proxy.getSession().isOpen()) {
                version = entity.getCurrentVersion(id, proxy.getSession());
            } else {
                version = unit.withConnection(
                                Tenants.current(unit),
                                rows -> Optional.ofNullable(entity.getCurrentVersion(id, rows.session())))
                        .orElse(null);
            }
        }
        return Arrays.asList(entity.getRootEntityName(), id, version);
    }

    boolean holds(@Nullable Object value, int depth) {
        if (value == null
                || depth > DEEPEST
                || Scalars.family(value.getClass()) != null
                || value instanceof Enum
                || persistence.units().isEmpty()) {
            return false;
        }
        return unitOf(value) != null || parts(value).stream().anyMatch(part -> holds(part, depth + 1));
    }

    private static Collection<?> parts(Object value) {
        if (value instanceof Collection<?> collection) {
            return Hibernate.isInitialized(collection) ? collection : List.of();
        }
        if (value instanceof Map<?, ?> map) {
            return Hibernate.isInitialized(map)
                    ? Stream.concat(map.keySet().stream(), map.values().stream())
                            .toList()
                    : List.of();
        }
        if (value instanceof Optional<?> optional) {
            return optional.stream().toList();
        }
        return value instanceof Object[] array
                ? Arrays.asList(array)
                : ValueKeys.comparesFields(value.getClass()) ? ValueKeys.fields(value) : List.of();
    }

    @Nullable
    List<@Nullable Object> reload(List<@Nullable Object> arguments, List<Type> declared) {
        try {
            List<@Nullable Object> reloaded = new ArrayList<>();
            for (int i = 0; i < arguments.size(); i++) {
                Object argument = reload(arguments.get(i));
                if (argument != null && !Types.boxed(Types.raw(declared.get(i))).isInstance(argument)) {
                    return null;
                }
                reloaded.add(argument);
            }
            return reloaded;
        } catch (Unloadable | ReflectiveOperationException | IllegalArgumentException e) {
            return null;
        }
    }

    private @Nullable Object reload(@Nullable Object value) throws ReflectiveOperationException {
        if (value == null || !holds(value, 0)) {
            return value;
        }
        Unit unit = unitOf(value);
        if (unit != null) {
            Object id = unit.factory().getPersistenceUnitUtil().getIdentifier(value);
            Object loaded =
                    id == null ? null : persistence.capture().session(unit).find(declaredClass(value), id);
            if (loaded == null) {
                throw new Unloadable();
            }
            return loaded;
        }
        List<@Nullable Object> parts = new ArrayList<>();
        for (Object part : parts(value)) {
            parts.add(reload(part));
        }
        if (value instanceof Collection) {
            return value instanceof Set ? new LinkedHashSet<>(parts) : parts;
        }
        if (value instanceof Optional) {
            return Optional.ofNullable(parts.get(0));
        }
        if (!value.getClass().isRecord()) {
            throw new Unloadable();
        }
        Constructor<?> canonical = value.getClass()
                .getDeclaredConstructor(Types.fields(value.getClass()).stream()
                        .map(Field::getType)
                        .toArray(Class<?>[]::new));
        canonical.setAccessible(true);
        return canonical.newInstance(parts.toArray());
    }
}
