package dev.samovar.runtime.definition.annotation;

import java.util.List;

/**
 * An annotated method of a bean, as the build found it.
 *
 * @param name unique among the declarations, if the application is right
 * @param applicationWide whether one instance of the bean serves everyone
 * @param freshnessGiven the members of {@code @Freshness} that were written out
 */
public record MethodDeclaration(
        String name,
        String beanId,
        String beanClass,
        String declaringClass,
        String method,
        List<String> parameterTypes,
        boolean applicationWide,
        List<String> freshnessGiven) {}
