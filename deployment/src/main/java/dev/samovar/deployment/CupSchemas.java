package dev.samovar.deployment;

import io.quarkus.smallrye.openapi.deployment.spi.AddToOpenAPIDefinitionBuildItem;
import org.eclipse.microprofile.openapi.OASFilter;
/** Makes OpenAPI show the schema of a cup's value, which is what the response holds. */
final class CupSchemas implements OASFilter {
    static AddToOpenAPIDefinitionBuildItem buildItem() {
        return new AddToOpenAPIDefinitionBuildItem(new CupSchemas());
    }
}
