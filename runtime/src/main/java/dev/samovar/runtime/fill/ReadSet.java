package dev.samovar.runtime.fill;

import java.util.Set;

/**
 * What one fill read from the database.
 *
 * @param tables the mapped tables that its queries name; empty if nothing was recording them
 */
public record ReadSet(Set<String> tables) {}
