package dev.samovar.runtime.definition;

import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Parameter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Makes an object from the values of its fields.
 *
 * @param order for each of the constructor's parameters, the position of its field
 */
public record Instantiator(Constructor<?> constructor, List<Field> fields, int[] order) {
    /** Null if the class has no fitting constructor. */
    public static @Nullable Instantiator of(Class<?> type) {
        List<Field> fields = CanonicalKeys.fieldsOf(type);
        List<String> names = fields.stream().map(Field::getName).toList();
        List<Class<?>> classes = fields.stream().<Class<?>>map(Field::getType).toList();
        List<Constructor<?>> constructors = new ArrayList<>(List.of(type.getDeclaredConstructors()));
        constructors.sort(Comparator.comparingInt(Constructor::getParameterCount));
        for (Constructor<?> constructor : constructors) {
            Parameter[] parameters = constructor.getParameters();
            int[] order = IntStream.range(0, parameters.length)
                    .map(i -> type.isRecord() ? i : names.indexOf(parameters[i].getName()))
                    .toArray();
            boolean fits = type.isRecord()
                    ? List.of(constructor.getParameterTypes()).equals(classes)
                    : IntStream.range(0, order.length)
                            .allMatch(i ->
                                    order[i] >= 0 && parameters[i].getType().isAssignableFrom(classes.get(order[i])));
            if (fits) {
                constructor.setAccessible(true);
                return new Instantiator(constructor, fields, order);
            }
        }
        return null;
    }

    /** @throws IllegalArgumentException if the constructor fails, or changes what it is given */
    public Object create(@Nullable Object[] values) {
        try {
            return construct(values);
        } catch (ReflectiveOperationException e) {
            throw new IllegalArgumentException(
                    "a " + constructor.getDeclaringClass().getSimpleName() + " can't be made anew", e);
        }
    }

    private Object construct(@Nullable Object[] values) throws ReflectiveOperationException {
        if (constructor.getDeclaringClass().isRecord()) {
            return unchanged(constructor.newInstance(values), values);
        }
        Object object = constructor.newInstance(
                Arrays.stream(order).mapToObj(i -> values[i]).toArray());
        for (int i = 0; i < values.length; i++) {
            fields.get(i).set(object, values[i]);
        }
        return object;
    }

    /** A record can only be rebuilt through its constructor, which then works on its own result. */
    private Object unchanged(Object record, @Nullable Object[] values) throws IllegalAccessException {
        for (int i = 0; i < values.length; i++) {
            if (differs(fields.get(i).get(record), values[i])) {
                throw new IllegalArgumentException(
                        "the constructor of " + record.getClass().getSimpleName() + " changes "
                                + fields.get(i).getName() + " again; do that in a factory method");
            }
        }
        return record;
    }

    /** A defensive copy of any other object may be the same without being equal. */
    private static boolean differs(@Nullable Object built, @Nullable Object given) {
        if (built instanceof List<?> list && given instanceof List<?> original) {
            Iterator<?> items = original.iterator();
            return list.size() != original.size() || list.stream().anyMatch(item -> differs(item, items.next()));
        }
        return (built == null || Scalars.family(built.getClass()) != null) && !Objects.equals(built, given);
    }
}
