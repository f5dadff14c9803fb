package dev.samovar.runtime.hibernate.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.fill.EntitySupport;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.Tenants;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import dev.samovar.runtime.key.CanonicalKeys;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.hibernate.Hibernate;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.proxy.HibernateProxy;
import org.hibernate.proxy.LazyInitializer;
import org.jspecify.annotations.Nullable;

/** Entities among a cached method's arguments. One stands for its type, id and version. */
final class EntityArguments implements EntitySupport {
    private static final int MAX_DEPTH = 64;
    private static final ObjectGraph CONTENTS = new ObjectGraph(CanonicalKeys::comparesFields);

    /** An entity that a fill can't load anew, or that is held where it can't be replaced. */
    private static final class Unloadable extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    private final List<OrmUnit> units;
    private final List<Type> declared;
    private final LazyCollections lazyCollections;

    EntityArguments(List<OrmUnit> units, List<Type> declared, LazyCollections lazyCollections) {
        this.units = units;
        this.declared = declared;
        this.lazyCollections = lazyCollections;
    }

    @Override
    public void loadLazyCollections(List<@Nullable Object> values) {
        if (!units.isEmpty()) {
            lazyCollections.load(values);
        }
    }

    @Override
    public boolean holdsEntity(List<@Nullable Object> arguments) {
        return holds(arguments);
    }

    /** Returns the name of an entity that the values hold although their declared type doesn't show it, or null. */
    @Nullable
    String entityIn(List<@Nullable Object> values) {
        return units.isEmpty() || !lazyCollections.mayHoldAnything()
                ? null
                : lazyCollections
                        .contentsOf(values)
                        .filter(part -> unitOf(part) != null)
                        .map(entity -> declaredClass(entity).getSimpleName())
                        .findAny()
                        .orElse(null);
    }

    /** The tables of the entities in some beans' fields. They were loaded before the fill, so no query of its own shows them. */
    Set<String> tablesHeldBy(List<Object> beans) {
        Set<String> tables = new HashSet<>();
        if (!beans.isEmpty()) {
            new ObjectGraph(type -> type.isRecord()
                            || beans.stream().anyMatch(type::isInstance)
                            || units.stream().anyMatch(unit -> unit.entity(type) != null))
                    .of(beans)
                    .forEach(part -> {
                        OrmUnit unit = unitOf(part);
                        if (unit != null) {
                            EntityPersister entity = requireNonNull(unit.entity(declaredClass(part)));
                            tables.addAll(MappedTables.ofFamily(entity).keySet());
                            MappedTables.collectionsWrittenBy(entity)
                                    .forEach(collection -> tables.add(MappedTables.of(collection)));
                        }
                    });
        }
        return tables;
    }

    private @Nullable OrmUnit unitOf(Object value) {
        Class<?> type = Hibernate.isInitialized(value) && !(value instanceof HibernateProxy)
                ? value.getClass()
                : declaredClass(value);
        for (OrmUnit unit : units) {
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

    @Override
    public @Nullable List<@Nullable Object> identify(Object value) {
        OrmUnit unit = unitOf(value);
        if (unit == null) {
            return null;
        }
        EntityPersister entity = requireNonNull(unit.entity(declaredClass(value)));
        Object id = unit.factory().getPersistenceUnitUtil().getIdentifier(value);
        if (id == null
                || Boolean.TRUE.equals(
                        entity.getIdentifierMapping().getUnsavedStrategy().isUnsaved(id))) {
            // Nothing tells one unsaved entity from another, so no two calls with one share a key.
            return List.of(entity.getRootEntityName(), UUID.randomUUID());
        }
        Object version = null;
        if (entity.isVersioned()) {
            LazyInitializer proxy = HibernateProxy.extractLazyInitializer(value);
            if (Hibernate.isInitialized(value)) {
                version = entity.getVersion(Hibernate.unproxy(value));
            } else if (proxy != null
                    && proxy.getSession() != null
                    && proxy.getSession().isOpen()) {
                version = entity.getCurrentVersion(id, proxy.getSession());
            } else {
                version = unit.withSession(
                                Tenants.current(unit),
                                session -> Optional.ofNullable(entity.getCurrentVersion(id, session)))
                        .orElse(null);
            }
        }
        return Arrays.asList(entity.getRootEntityName(), id, version);
    }

    private boolean holds(Object value) {
        return !units.isEmpty()
                && !ObjectGraph.isScalar(value)
                && CONTENTS.of(value).anyMatch(part -> unitOf(part) != null);
    }

    @Override
    public @Nullable List<@Nullable Object> reload(List<@Nullable Object> arguments) {
        try {
            List<@Nullable Object> reloaded = new ArrayList<>();
            for (int i = 0; i < arguments.size(); i++) {
                Object argument = reload(arguments.get(i), 0);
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

    private @Nullable Object reload(@Nullable Object value, int depth) throws ReflectiveOperationException {
        if (value == null || !holds(value)) {
            return value;
        }
        OrmUnit unit = unitOf(value);
        if (unit != null) {
            Object id = unit.factory().getPersistenceUnitUtil().getIdentifier(value);
            Object loaded = id == null ? null : unit.session().find(declaredClass(value), id);
            if (loaded == null) {
                throw new Unloadable();
            }
            return loaded;
        }
        if (depth > MAX_DEPTH
                || !(value instanceof Collection
                        || value instanceof Optional
                        || value.getClass().isRecord())) {
            throw new Unloadable();
        }
        List<@Nullable Object> parts = new ArrayList<>();
        for (Object part : CONTENTS.parts(value)) {
            parts.add(reload(part, depth + 1));
        }
        if (value instanceof Collection) {
            return value instanceof Set ? new LinkedHashSet<>(parts) : parts;
        }
        if (value instanceof Optional) {
            return Optional.ofNullable(parts.get(0));
        }

        Constructor<?> canonical = value.getClass()
                .getDeclaredConstructor(Types.fields(value.getClass()).stream()
                        .map(Field::getType)
                        .toArray(Class<?>[]::new));
        canonical.setAccessible(true);
        return canonical.newInstance(parts.toArray());
    }
}
