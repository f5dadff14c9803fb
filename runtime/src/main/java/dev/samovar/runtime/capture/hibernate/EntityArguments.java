package dev.samovar.runtime.capture.hibernate;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.CallerState;
import dev.samovar.runtime.definition.CanonicalKeys;
import dev.samovar.runtime.definition.Instantiator;
import dev.samovar.runtime.definition.NoKeyException;
import dev.samovar.runtime.definition.endpoint.EndpointCall;
import dev.samovar.runtime.support.Threads;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.hibernate.Hibernate;
import org.hibernate.StatelessSession;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.proxy.HibernateProxy;
import org.hibernate.proxy.LazyInitializer;
import org.jspecify.annotations.Nullable;

/** Entities among a cached method's arguments. One stands for its type, id and version. */
public final class EntityArguments implements CanonicalKeys.Entities {

    private final List<OrmUnit> units;
    private final CallerSessions sessions;

    public EntityArguments(List<OrmUnit> units, CallerSessions sessions) {
        this.units = units;
        this.sessions = sessions;
    }

    private @Nullable OrmUnit unitOf(Object value) {
        for (OrmUnit unit : units) {
            if (unit.entity(declaredClass(value)) != null) {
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
            throw new NoKeyException("the entity " + entity.getMappedClass().getSimpleName() + " has no id yet");
        }
        if (sessions.isEdited(value)
                || (Hibernate.isInitialized(value)
                        && !sessions.manages(value)
                        && differsFromItsRow(unit, entity, Hibernate.unproxy(value), id))) {
            throw new NoKeyException("the entity " + entity.getMappedClass().getSimpleName() + " has unsaved changes");
        }
        return Arrays.asList(
                entity.getRootEntityName(), id, entity.isVersioned() ? versionOf(unit, entity, value, id) : null);
    }

    /** It takes a query only for a detached entity that was edited or never loaded, as one from a request's body. */
    private static boolean differsFromItsRow(OrmUnit unit, EntityPersister entity, Object detached, Object id) {
        if (!HibernateInternals.mayDifferFromItsRow(detached, entity)) {
            return false;
        }
        if (!Threads.mayBlock()) {
            return true;
        }
        try (StatelessSession opened = unit.factory().openStatelessSession()) {
            SharedSessionContractImplementor session = (SharedSessionContractImplementor) opened;
            Object[] row = entity.getDatabaseSnapshot(id, session);
            return row == null || entity.findModified(row, entity.getValues(detached), detached, session) != null;
        } catch (RuntimeException notComparable) {
            return true;
        }
    }

    private static @Nullable Object versionOf(OrmUnit unit, EntityPersister entity, Object value, Object id) {
        LazyInitializer proxy = HibernateProxy.extractLazyInitializer(value);
        if (Hibernate.isInitialized(value)) {
            return entity.getVersion(Hibernate.unproxy(value));
        }
        if (proxy != null && proxy.getSession() != null && proxy.getSession().isOpen()) {
            return entity.getCurrentVersion(id, proxy.getSession());
        }
        try (StatelessSession session = unit.factory().openStatelessSession()) {
            return entity.getCurrentVersion(id, (SharedSessionContractImplementor) session);
        }
    }

    /** Whether the arguments hold an entity. */
    public boolean areIn(List<@Nullable Object> arguments) {
        return holds(arguments, entity -> true);
    }

    /** Whether they hold one that the caller's sessions don't manage, so that nothing tells whether it is what the database has. */
    public boolean areDetachedIn(List<@Nullable Object> arguments) {
        return holds(arguments, entity -> !sessions.manages(entity));
    }

    /** It visits each object once, since an argument that is left out of the key may lead to a large and cyclic graph. */
    private boolean holds(Object arguments, Predicate<Object> wanted) {
        Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>(4));
        for (Deque<Object> open = new ArrayDeque<>(List.of(arguments)); !units.isEmpty() && !open.isEmpty(); ) {
            Object value = open.remove();
            if (unitOf(value) == null) {
                for (Object part : parts(value)) {
                    if (part != null && !CanonicalKeys.isOwnKey(part) && seen.add(part)) {
                        open.add(part);
                    }
                }
            } else if (wanted.test(value)) {
                return true;
            }
        }
        return false;
    }

    private static Collection<? extends @Nullable Object> parts(Object value) {
        if (value instanceof Collection<?> items) {
            return Hibernate.isInitialized(items) ? items : List.of();
        }
        if (value instanceof Map<?, ?> map) {
            return Hibernate.isInitialized(map) ? List.of(map.keySet(), map.values()) : List.of();
        }
        if (value instanceof EndpointCall request) {
            return request.keyParts();
        }
        if (value instanceof Optional<?> optional) {
            return optional.stream().toList();
        }
        if (value instanceof Object[] array) {
            return Arrays.asList(array);
        }
        if (CanonicalKeys.hasIdentity(value.getClass())
                && !(value instanceof Enum)
                && !CallerState.isFramework(value.getClass())) {
            return CanonicalKeys.fields(value);
        }
        return List.of();
    }

    /**
     * The arguments with each entity loaded anew in the present session.
     *
     * @throws NoKeyException if an entity is gone, or is held where it can't be replaced
     */
    public List<@Nullable Object> reloaded(List<@Nullable Object> arguments, List<Type> declared) {
        List<@Nullable Object> reloaded = new ArrayList<>();
        for (int i = 0; i < arguments.size(); i++) {
            Object argument = reload(arguments.get(i));
            if (argument != arguments.get(i) && !Types.raw(declared.get(i)).isInstance(argument)) {
                throw new NoKeyException("an entity is in a collection that can't be made anew");
            }
            reloaded.add(argument);
        }
        return reloaded;
    }

    private @Nullable Object reload(@Nullable Object value) {
        if (value == null || !holds(value, entity -> true)) {
            return value;
        }
        OrmUnit unit = unitOf(value);
        Object loaded = unit == null
                ? null
                : unit.session()
                        .find(
                                declaredClass(value),
                                unit.factory().getPersistenceUnitUtil().getIdentifier(value));
        if (loaded != null) {
            return loaded;
        }
        if (unit != null || !(value instanceof Collection || value instanceof Optional || value instanceof Record)) {
            throw new NoKeyException("an entity can't be loaded anew");
        }
        List<@Nullable Object> parts = new ArrayList<>();
        parts(value).forEach(part -> parts.add(reload(part)));
        if (value instanceof Set) {
            return new LinkedHashSet<>(parts);
        }
        if (value instanceof Collection) {
            return parts;
        }
        if (value instanceof Optional) {
            return Optional.ofNullable(parts.get(0));
        }
        return requireNonNull(Instantiator.of(value.getClass())).create(parts.toArray());
    }
}
