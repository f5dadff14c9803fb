package dev.samovar.runtime.request;

import java.util.Set;

/**
 * The request-scoped beans through which a fill could tell who is calling, by their identifiers.
 *
 * @param identity those that hold the security identity
 * @param request those that hold the HTTP request
 * @param state the application's own that hold state
 */
public record CallerBeans(Set<String> identity, Set<String> request, Set<String> state) {}
