package dev.samovar.runtime.definition;

import dev.samovar.runtime.support.Types;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Embeddable;
import jakarta.persistence.Embedded;
import jakarta.persistence.EmbeddedId;
import jakarta.persistence.Id;
import jakarta.persistence.IdClass;
import jakarta.persistence.Transient;
import java.lang.annotation.Annotation;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What entity classes look like by reflection, which is all that the build has. Where reflection can't tell, it says
 * so, and the question waits for Hibernate's metamodel at start-up.
 */
public final class EntityReflection {
    /**
     * @param target the attribute's class, or a collection's element class
     */
    record Attribute(Class<?> target, boolean plural, boolean association, boolean embedded) {
        boolean leadsOn() {
            return plural || association || embedded;
        }

        /** Whether the attributes behind it are known. */
        boolean isClear() {
            return target != Object.class && !target.isInterface();
        }
    }

    private final Set<Class<?>> entities;

    public EntityReflection(Set<Class<?>> entities) {
        this.entities = entities;
    }

    public boolean isEntity(Class<?> type) {
        return entities.contains(type);
    }

    Set<Class<?>> all() {
        return entities;
    }

    Set<String> names() {
        return entities.stream().map(Class::getSimpleName).collect(Collectors.toSet());
    }

    /** A class's attributes, with those of the entities that extend it. */
    Map<String, Attribute> attributes(Class<?> owner) {
        Map<String, Attribute> attributes = new TreeMap<>();
        Stream.concat(Stream.of(owner), entities.stream().filter(owner::isAssignableFrom))
                .forEach(type ->
                        members(type).forEach((name, member) -> attributes.putIfAbsent(name, attribute(type, member))));
        return attributes;
    }

    /** The class of an entity's id, or null if only the metamodel can tell. */
    @Nullable
    Class<?> idType(Class<?> entity) {
        for (Class<?> type = entity; type != null; type = type.getSuperclass()) {
            IdClass idClass = type.getAnnotation(IdClass.class);
            if (idClass != null) {
                return idClass.value();
            }
        }
        List<Attribute> ids = members(entity).values().stream()
                .filter(member -> has(member, Id.class) || has(member, EmbeddedId.class))
                .map(member -> attribute(entity, member))
                .toList();
        return ids.size() == 1 && ids.get(0).isClear() && !ids.get(0).association()
                ? Types.boxed(ids.get(0).target())
                : null;
    }

    private static Map<String, AccessibleObject> members(Class<?> type) {
        Map<String, AccessibleObject> members = new HashMap<>();
        for (Field field : Types.fields(type)) {
            if (!has(field, Transient.class)) {
                members.put(field.getName(), field);
            }
        }
        for (Method getter : type.getMethods()) {
            String name = getter.getName();
            boolean mapped = Arrays.stream(getter.getAnnotations())
                    .anyMatch(annotation ->
                            annotation.annotationType().getPackageName().equals("jakarta.persistence"));
            if (mapped && name.length() > 3 && name.startsWith("get") && !has(getter, Transient.class)) {
                members.put(Character.toLowerCase(name.charAt(3)) + name.substring(4), getter);
            }
        }
        return members;
    }

    private Attribute attribute(Class<?> owner, AccessibleObject member) {
        Type declared =
                member instanceof Field field ? field.getGenericType() : ((Method) member).getGenericReturnType();
        Type type = Types.resolve(declared, owner);
        Class<?> target = Types.raw(type);
        boolean plural = true;
        if (Map.class.isAssignableFrom(target)) {
            target = Types.raw(Types.argument(type, Map.class, 1));
        } else if (Collection.class.isAssignableFrom(target)) {
            target = Types.raw(Types.argument(type, Collection.class, 0));
        } else if (target.isArray() && (isEntity(target.getComponentType()) || has(member, ElementCollection.class))) {
            target = target.getComponentType();
        } else {
            plural = false;
        }
        boolean annotated = Arrays.stream(member.getAnnotations())
                .anyMatch(annotation ->
                        annotation.annotationType().getSimpleName().matches("(Many|One)To(Many|One|Any)|Any"));
        boolean embedded = target.isAnnotationPresent(Embeddable.class)
                || has(member, Embedded.class)
                || has(member, EmbeddedId.class);
        return new Attribute(target, plural, annotated || isEntity(target), embedded);
    }

    private static boolean has(AccessibleObject member, Class<? extends Annotation> annotation) {
        return member.isAnnotationPresent(annotation);
    }
}
