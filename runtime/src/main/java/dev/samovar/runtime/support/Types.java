package dev.samovar.runtime.support;

import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Generic types by reflection. The build and the running application use the same code, so they agree. */
public final class Types {
    private Types() {}

    /** A generic type with its variables replaced. */
    private record Applied(Class<?> raw, List<Type> arguments) implements ParameterizedType {
        @Override
        public Type[] getActualTypeArguments() {
            return arguments.toArray(Type[]::new);
        }

        @Override
        public Type getRawType() {
            return raw;
        }

        @Override
        public @Nullable Type getOwnerType() {
            return null;
        }

        @Override
        public String toString() {
            return raw.getName()
                    + arguments.stream().map(Type::getTypeName).collect(Collectors.joining(", ", "<", ">"));
        }
    }

    private record ArrayOf(Type component) implements GenericArrayType {
        @Override
        public Type getGenericComponentType() {
            return component;
        }

        @Override
        public String toString() {
            return component.getTypeName() + "[]";
        }
    }

    public static Class<?> raw(Type type) {
        if (type instanceof ParameterizedType parameterized) {
            return (Class<?>) parameterized.getRawType();
        }
        if (type instanceof GenericArrayType array) {
            return raw(array.getGenericComponentType()).arrayType();
        }
        if (type instanceof WildcardType wildcard) {
            return raw(wildcard.getUpperBounds()[0]);
        }
        return type instanceof TypeVariable<?> variable ? raw(variable.getBounds()[0]) : (Class<?>) type;
    }

    public static Class<?> boxed(Class<?> type) {
        return MethodType.methodType(type).wrap().returnType();
    }

    public static Type component(Type array) {
        return array instanceof GenericArrayType generic
                ? generic.getGenericComponentType()
                : raw(array).getComponentType();
    }

    /** The argument that {@code type} gives to one of a supertype's variables, such as a list's element type. */
    public static Type argument(Type type, Class<?> supertype, int index) {
        return resolve(supertype.getTypeParameters()[index], type);
    }

    /** Replaces the variables in a member's type as {@code owner} binds them. Unbound ones become their bound. */
    public static Type resolve(Type member, Type owner) {
        Map<Type, Type> bindings = new HashMap<>();
        bind(owner, bindings);
        return substitute(member, bindings);
    }

    /** A subclass with the type arguments that it must have to be a {@code supertype}. */
    public static Type narrow(Type supertype, Class<?> subclass) {
        Type[] variables = subclass.getTypeParameters();
        if (variables.length == 0) {
            return subclass;
        }
        Map<Type, Type> upward = new HashMap<>();
        Arrays.stream(variables).forEach(variable -> upward.put(variable, variable));
        bind(subclass, upward);
        Map<Type, Type> downward = new HashMap<>();
        for (Type variable : raw(supertype).getTypeParameters()) {
            downward.put(upward.getOrDefault(variable, variable), resolve(variable, supertype));
        }
        return new Applied(
                subclass,
                Arrays.stream(variables)
                        .map(variable -> substitute(variable, downward))
                        .toList());
    }

    private static void bind(Type type, Map<Type, Type> bindings) {
        Class<?> raw = raw(type);
        if (type instanceof ParameterizedType parameterized) {
            Type[] arguments = parameterized.getActualTypeArguments();
            for (int i = 0; i < arguments.length; i++) {
                bindings.putIfAbsent(raw.getTypeParameters()[i], substitute(arguments[i], bindings));
            }
        }
        if (raw.getGenericSuperclass() != null) {
            bind(raw.getGenericSuperclass(), bindings);
        }
        for (Type implemented : raw.getGenericInterfaces()) {
            bind(implemented, bindings);
        }
    }

    private static Type substitute(Type type, Map<Type, Type> bindings) {
        if (type instanceof ParameterizedType parameterized) {
            return new Applied(
                    raw(type),
                    Arrays.stream(parameterized.getActualTypeArguments())
                            .map(argument -> substitute(argument, bindings))
                            .toList());
        }
        if (type instanceof GenericArrayType array) {
            return new ArrayOf(substitute(array.getGenericComponentType(), bindings));
        }
        if (type instanceof WildcardType wildcard) {
            return substitute(wildcard.getUpperBounds()[0], bindings);
        }
        return type instanceof TypeVariable ? bindings.getOrDefault(type, raw(type)) : type;
    }

    public static boolean isJdk(Class<?> type) {
        String module = type.isArray() ? null : type.getModule().getName();
        return type.isPrimitive()
                || type.getName().startsWith("java.")
                || (module != null && (module.startsWith("java.") || module.startsWith("jdk.")));
    }

    /** The fields that hold an object's state: a record's in their order, and otherwise by name, inherited ones too. */
    public static List<Field> fields(Class<?> type) {
        List<Field> fields = instanceFields(type)
                .filter(field -> !Modifier.isTransient(field.getModifiers()))
                .collect(Collectors.toCollection(ArrayList::new));
        if (type.isRecord()) {
            List<String> order = Arrays.stream(componentsOf(type))
                    .map(RecordComponent::getName)
                    .toList();
            fields.sort(Comparator.comparingInt(field -> order.indexOf(field.getName())));
        } else {
            fields.sort(Comparator.comparing(Field::getName));
        }
        return fields;
    }

    /** @throws IllegalArgumentException in a native image that doesn't know them */
    private static RecordComponent[] componentsOf(Class<?> record) {
        try {
            return record.getRecordComponents();
        } catch (Error unregistered) {
            throw new IllegalArgumentException(record.getName() + " needs @RegisterForReflection", unregistered);
        }
    }

    /** A transient field, which {@link #fields} leaves out though it may hold state. A cached hash code holds none. */
    public static Optional<String> transientField(Class<?> type) {
        return transientFields(type).map(Field::getName).findFirst();
    }

    private static Stream<Field> transientFields(Class<?> type) {
        return instanceFields(type)
                .filter(field -> Modifier.isTransient(field.getModifiers()))
                .filter(field -> !Set.of(Integer.class, Boolean.class).contains(boxed(field.getType()))
                        || !field.getName().matches("(?i).*hash.*"));
    }

    /** The {@link #fields}, and then the transient ones that are no cached hash code. */
    public static List<Field> keyFields(Class<?> type) {
        return Stream.concat(fields(type).stream(), transientFields(type).sorted(Comparator.comparing(Field::getName)))
                .toList();
    }

    /** Call it for a field that is accessible. */
    public static @Nullable Object read(Field field, Object owner) {
        try {
            return field.get(owner);
        } catch (IllegalAccessException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Inherited ones too, but not the JDK's, nor those that enhancement adds. */
    public static Stream<Field> instanceFields(Class<?> type) {
        return Stream.<Class<?>>iterate(type, owner -> owner != null && !isJdk(owner), Class::getSuperclass)
                .flatMap(owner -> Arrays.stream(owner.getDeclaredFields()))
                .filter(field -> !Modifier.isStatic(field.getModifiers())
                        && !field.getName().startsWith("$"));
    }

    /**
     * Visits each class that a value of this type is declared to hold, with the path to it: type arguments, fields and
     * permitted subclasses, to any depth. The visitor says whether to look inside a class.
     */
    public static void visit(Type type, BiPredicate<Class<?>, String> visitor) {
        visit(type, raw(type).getSimpleName(), visitor, new HashSet<>());
    }

    private static void visit(Type type, String path, BiPredicate<Class<?>, String> visitor, Set<Class<?>> seen) {
        Class<?> raw = raw(type);
        if (raw.isArray()) {
            visit(component(type), path, visitor, seen);
            return;
        }
        boolean inside = seen.add(raw) && visitor.test(raw, path);
        if (type instanceof ParameterizedType parameterized && raw != Class.class) {
            for (Type argument : parameterized.getActualTypeArguments()) {
                visit(argument, path, visitor, seen);
            }
        }
        if (inside && !isJdk(raw) && !raw.isEnum()) {
            for (Field field : fields(raw)) {
                visit(resolve(field.getGenericType(), type), path + "." + field.getName(), visitor, seen);
            }
            if (raw.isSealed()) {
                for (Class<?> permitted : raw.getPermittedSubclasses()) {
                    visit(narrow(type, permitted), path, visitor, seen);
                }
            }
            if (Collection.class.isAssignableFrom(raw)) {
                visit(argument(type, Collection.class, 0), path, visitor, seen);
            } else if (Map.class.isAssignableFrom(raw)) {
                visit(argument(type, Map.class, 1), path, visitor, seen);
            }
        }
    }

    public static Class<?> load(String name) {
        try {
            return Class.forName(name, false, Thread.currentThread().getContextClassLoader());
        } catch (ClassNotFoundException e) {
            throw new IllegalStateException(e);
        }
    }
}
