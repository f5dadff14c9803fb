package dev.samovar.runtime.quarkus;

import dev.samovar.runtime.definition.MethodDeclaration;
import java.util.List;
import java.util.Map;

/**
 * What the build found.
 *
 * @param tenancies for each persistence unit, the name of its strategy for tenants
 * @param poured the value types that REST methods pour
 * @param build identifies this build of the application
 */
public record BuildMetadata(
        List<MethodDeclaration> declarations, Map<String, String> tenancies, List<String> poured, String build) {}
