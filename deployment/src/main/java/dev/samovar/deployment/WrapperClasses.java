package dev.samovar.deployment;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.jdbc.WatchedConnection;
import dev.samovar.runtime.capture.jdbc.WatchedDataSource;
import dev.samovar.runtime.capture.jdbc.WatchedPreparedStatement;
import dev.samovar.runtime.capture.jdbc.WatchedResults;
import dev.samovar.runtime.capture.jdbc.WatchedStatement;
import dev.samovar.runtime.capture.jdbc.Wrappers;
import io.agroal.api.AgroalDataSource;
import java.lang.reflect.Modifier;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.GeneratorAdapter;
import org.objectweb.asm.commons.Method;

/** Generates the implementation of {@link Wrappers}, and its subclasses. They forward in plain calls, which cost less than a proxy's. */
final class WrapperClasses {
    private static final String PACKAGE = "dev/samovar/runtime/jdbc/generated/";
    static final String FACTORY = PACKAGE + "GeneratedWrappers";

    private static final Map<Class<?>, Class<?>> BASES = Map.of(
            AgroalDataSource.class, WatchedDataSource.class,
            Connection.class, WatchedConnection.class,
            Statement.class, WatchedStatement.class,
            PreparedStatement.class, WatchedPreparedStatement.class,
            CallableStatement.class, WatchedPreparedStatement.class,
            ResultSet.class, WatchedResults.class);

    private WrapperClasses() {}

    /** Returns each class's bytes, by its internal name. */
    static Map<String, byte[]> generate() {
        Map<String, byte[]> classes = new TreeMap<>();
        ClassWriter factory = begin(FACTORY, Object.class, Wrappers.class);
        GeneratorAdapter constructor = method(factory, new Method("<init>", "()V"));
        constructor.loadThis();
        constructor.invokeConstructor(Type.getType(Object.class), new Method("<init>", "()V"));
        end(constructor);
        for (java.lang.reflect.Method maker : methodsOf(Wrappers.class)) {
            Class<?> wrapped = maker.getReturnType();
            Type subclass = Type.getObjectType(PACKAGE + "Forwarding" + wrapped.getSimpleName());
            Method create = new Method("<init>", Type.VOID_TYPE, Type.getArgumentTypes(maker));
            classes.put(
                    subclass.getInternalName(),
                    subclass(subclass, requireNonNull(BASES.get(wrapped)), wrapped, create));
            GeneratorAdapter code = method(factory, Method.getMethod(maker));
            code.newInstance(subclass);
            code.dup();
            code.loadArgs();
            code.invokeConstructor(subclass, create);
            end(code);
        }
        classes.put(FACTORY, factory.toByteArray());
        return classes;
    }

    private static byte[] subclass(Type self, Class<?> base, Class<?> wrapped, Method create) {
        Type target = Type.getType(wrapped);
        ClassWriter writer = begin(self.getInternalName(), base, wrapped);
        writer.visitField(Opcodes.ACC_PRIVATE | Opcodes.ACC_FINAL, "target", target.getDescriptor(), null, null);

        GeneratorAdapter constructor = method(writer, create);
        constructor.loadThis();
        constructor.loadArgs();
        constructor.invokeConstructor(Type.getType(base), Method.getMethod(base.getDeclaredConstructors()[0]));
        constructor.loadThis();
        constructor.loadArg(0);
        constructor.putField(self, "target", target);
        end(constructor);

        Set<Method> written = methodsOf(base).stream()
                .filter(method -> !method.getDeclaringClass().isInterface())
                .map(Method::getMethod)
                .collect(Collectors.toCollection(HashSet::new));
        for (java.lang.reflect.Method each : methodsOf(wrapped)) {
            if (written.add(Method.getMethod(each))) {
                forward(method(writer, Method.getMethod(each)), self, base, target, each);
            }
        }

        Method toString = Method.getMethod("String toString()");
        GeneratorAdapter code = method(writer, toString);
        code.loadThis();
        code.getField(self, "target", target);
        code.invokeVirtual(Type.getType(Object.class), toString);
        end(code);
        return writer.toByteArray();
    }

    private static void forward(
            GeneratorAdapter code, Type self, Class<?> base, Type target, java.lang.reflect.Method method) {
        Optional<Method> watched = hook(base, "watched", method.getReturnType());
        if (watched.isPresent()) {
            code.loadThis();
        }
        code.loadThis();
        code.getField(self, "target", target);
        code.loadArgs();
        code.invokeInterface(target, Method.getMethod(method));
        watched.ifPresent(hook -> code.invokeVirtual(self, hook));
        Class<?>[] parameters = method.getParameterTypes();
        if (method.getName().startsWith("set") && parameters.length > 1 && parameters[0] == int.class) {
            hook(base, "parameterSet", int.class, Object.class).ifPresent(hook -> {
                code.loadThis();
                code.loadArgs(0, 2);
                code.valueOf(Type.getType(parameters[1]));
                code.invokeVirtual(self, hook);
            });
        }
        end(code);
    }

    private static Optional<Method> hook(Class<?> base, String name, Class<?>... parameters) {
        return Arrays.stream(base.getDeclaredMethods())
                .filter(method -> Modifier.isProtected(method.getModifiers())
                        && method.getName().equals(name)
                        && Arrays.equals(method.getParameterTypes(), parameters))
                .map(Method::getMethod)
                .findAny();
    }

    /** In a fixed order, so that each build makes the same bytes. */
    private static List<java.lang.reflect.Method> methodsOf(Class<?> type) {
        return Arrays.stream(type.getMethods())
                .filter(method -> !Modifier.isStatic(method.getModifiers()))
                .sorted(Comparator.comparing(java.lang.reflect.Method::toString))
                .toList();
    }

    private static ClassWriter begin(String name, Class<?> base, Class<?> implemented) {
        ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
        writer.visit(
                Opcodes.V17,
                Opcodes.ACC_PUBLIC | Opcodes.ACC_FINAL | Opcodes.ACC_SUPER,
                name,
                null,
                Type.getInternalName(base),
                new String[] {Type.getInternalName(implemented)});
        return writer;
    }

    private static GeneratorAdapter method(ClassWriter writer, Method method) {
        return new GeneratorAdapter(Opcodes.ACC_PUBLIC, method, null, null, writer);
    }

    private static void end(GeneratorAdapter code) {
        code.returnValue();
        code.endMethod();
    }
}
