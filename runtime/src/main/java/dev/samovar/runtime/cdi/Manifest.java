package dev.samovar.runtime.cdi;

import java.util.List;
import java.util.Map;

/**
 * What the build found.
 *
 * @param tenancies for each persistence unit, the name of its strategy for tenants
 * @param poured the value types that REST methods pour
 * @param build identifies this build of the application
 */
public record Manifest(
        List<Declaration> declarations, Map<String, String> tenancies, List<String> poured, String build) {
    /**
     * An annotated method of a bean.
     *
     * @param name unique among the declarations, if the application is right
     * @param applicationWide whether one instance of the bean serves everyone
     * @param freshnessGiven the members of {@code @Freshness} that were written out
     */
    public record Declaration(
            String name,
            String beanId,
            String beanClass,
            String declaringClass,
            String method,
            List<String> parameterTypes,
            boolean applicationWide,
            List<String> freshnessGiven) {}
}
