package dev.samovar.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.capture.jdbc.Wrappers;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class WrapperClassesTest {
    private static final Map<String, byte[]> GENERATED = WrapperClasses.generate();

    private static final ClassLoader LOADER = new ClassLoader(Wrappers.class.getClassLoader()) {
        @Override
        protected Class<?> findClass(String name) throws ClassNotFoundException {
            byte[] bytes = GENERATED.get(name.replace('.', '/'));
            return bytes == null ? super.findClass(name) : defineClass(name, bytes, 0, bytes.length);
        }
    };

    static Stream<String> wrappers() {
        return GENERATED.keySet().stream().filter(name -> !name.equals(WrapperClasses.FACTORY));
    }

    private static List<Method> methods(String wrapper) throws ClassNotFoundException {
        return Arrays.stream(
                        Class.forName(wrapper.replace('/', '.'), true, LOADER).getMethods())
                .filter(method -> !Modifier.isStatic(method.getModifiers()))
                .toList();
    }

    /** A default method that is left out would hide the driver's own. */
    @ParameterizedTest
    @MethodSource("wrappers")
    void noMethodIsLeftToItsInterface(String wrapper) throws ClassNotFoundException {
        assertThat(methods(wrapper))
                .hasSizeGreaterThan(20)
                .noneMatch(method -> method.getDeclaringClass().isInterface());
    }

    @ParameterizedTest
    @MethodSource("wrappers")
    void noMethodThatCanWriteIsOnlyForwarded(String wrapper) throws ClassNotFoundException {
        assertThat(methods(wrapper))
                .filteredOn(method -> method.getName()
                        .matches("execute.*|prepare.*|addBatch|(insert|update|delete)Row|commit|setAutoCommit|unwrap"))
                .isNotEmpty()
                .allMatch(method -> method.getDeclaringClass().getSimpleName().startsWith("Watched"));
    }
}
