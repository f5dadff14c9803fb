package dev.samovar.runtime.bootstrap;

import dev.samovar.runtime.definition.annotation.BeanCalls;
import jakarta.enterprise.invoke.Invoker;
import java.util.Map;

/** The classes that the build generated to call annotated methods, by {@link BeanCalls#invokerKey}. */
public record GeneratedInvokers(Map<String, Invoker<Object, Object>> byKey) {}
