package dev.samovar.runtime.definition;

import java.util.List;

/**
 * The options that warmers and cached methods both have. An empty string means that an option was not given.
 *
 * @param declaredName the name that the user wrote; it differs from {@code name} when several beans inherit one method
 * @param origin where it was declared, for messages
 * @param beanId the identifier of the bean that has the method; empty for a builder's definition
 */
public record CommonOptions(
        String name,
        String declaredName,
        String origin,
        String beanId,
        List<Class<?>> alsoOn,
        String queue,
        String version,
        boolean readYourWrites,
        FreshnessOptions freshness,
        RefreshOptions refresh) {}
