package dev.samovar.runtime.store;

import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.stream.Stream;

/** Makes objects with none of the application's constructors. The JDK's classes for that aren't imported, since javac warns of them. */
final class Blanks {
    private interface Maker {
        Object make() throws ReflectiveOperationException;
    }

    private static final ClassValue<Maker> MAKERS = new ClassValue<>() {
        @Override
        protected Maker computeValue(Class<?> type) {
            Class<?> collection = Stream.<Class<?>>iterate(type, each -> each != Object.class, Class::getSuperclass)
                    .filter(Containers::isExtensible)
                    .findFirst()
                    .orElse(null);
            try {
                return collection == null ? allocating(type) : constructing(type, collection);
            } catch (ReflectiveOperationException e) {
                throw failure(type, e);
            }
        }
    };

    private Blanks() {}

    static Object of(Class<?> type) {
        try {
            return MAKERS.get(type).make();
        } catch (ReflectiveOperationException e) {
            throw failure(type, e);
        }
    }

    private static Maker allocating(Class<?> type) throws ReflectiveOperationException {
        Field instance = Class.forName("sun.misc.Unsafe").getDeclaredField("theUnsafe");
        instance.setAccessible(true);
        Object unsafe = instance.get(null);
        Method allocate = instance.getType().getMethod("allocateInstance", Class.class);
        return () -> allocate.invoke(unsafe, type);
    }

    /** It runs the collection's own constructor, as serialization does. A native image allows that only for a serializable class. */
    private static Maker constructing(Class<?> type, Class<?> collection) throws ReflectiveOperationException {
        Class<?> factory = Class.forName("sun.reflect.ReflectionFactory");
        Constructor<?> constructor = (Constructor<?>) factory.getMethod(
                        "newConstructorForSerialization", Class.class, Constructor.class)
                .invoke(factory.getMethod("getReflectionFactory").invoke(null), type, collection.getConstructor());
        return constructor::newInstance;
    }

    private static IllegalArgumentException failure(Class<?> type, ReflectiveOperationException cause) {
        return new IllegalArgumentException("a " + type.getName() + " can't be copied", cause);
    }
}
