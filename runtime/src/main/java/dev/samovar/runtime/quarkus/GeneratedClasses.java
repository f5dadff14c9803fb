package dev.samovar.runtime.quarkus;

import dev.samovar.runtime.capture.jdbc.Wrappers;
import dev.samovar.runtime.definition.BeanCalls;
import jakarta.enterprise.invoke.Invoker;
import java.util.Map;

/**
 * What the build generated.
 *
 * @param invokers call the annotated methods, by {@link BeanCalls#invokerKey}
 */
public record GeneratedClasses(Map<String, Invoker<Object, Object>> invokers, Wrappers wrappers) {}
