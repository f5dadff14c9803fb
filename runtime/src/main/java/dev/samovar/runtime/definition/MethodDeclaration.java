package dev.samovar.runtime.definition;

import java.util.List;

/**
 * An annotated method of a bean, as the build found it.
 *
 * @param name unique among the declarations, if the application is right
 * @param applicationWide whether one instance of the bean serves everyone
 *
 * @param endpoint whether the value is the finished response of this REST method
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

        boolean endpoint,
        List<String> freshnessGiven) {
    public MethodDeclaration asEndpoint() {
        return new MethodDeclaration(
                name, beanId, beanClass, declaringClass, method, parameterTypes, applicationWide, true, freshnessGiven);
    }
}
