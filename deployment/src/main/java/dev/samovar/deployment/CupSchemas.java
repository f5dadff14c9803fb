package dev.samovar.deployment;

import io.quarkus.smallrye.openapi.deployment.spi.AddToOpenAPIDefinitionBuildItem;
import java.util.HashMap;
import java.util.Map;
import org.eclipse.microprofile.openapi.OASFilter;
import org.eclipse.microprofile.openapi.models.OpenAPI;
import org.eclipse.microprofile.openapi.models.media.Schema;

/** Makes OpenAPI show the schema of a cup's value, which is what the response holds. */
final class CupSchemas implements OASFilter {
    private static final String VALUE = "samovarCupValue";

    static AddToOpenAPIDefinitionBuildItem buildItem() {
        return new AddToOpenAPIDefinitionBuildItem(new CupSchemas());
    }

    @Override
    public void filterOpenAPI(OpenAPI document) {
        Map<String, Schema> schemas = document.getComponents() == null
                ? null
                : document.getComponents().getSchemas();
        if (schemas == null || document.getPaths() == null) {
            return;
        }
        Map<String, Schema> values = new HashMap<>();
        schemas.forEach((name, schema) -> {
            if (schema.getProperties() != null && schema.getProperties().containsKey(VALUE)) {
                values.put(name, schema.getProperties().get(VALUE));
            }
        });
        document.getPaths().getPathItems().values().stream()
                .flatMap(path -> path.getOperations().values().stream())
                .filter(operation -> operation.getResponses() != null)
                .flatMap(operation -> operation.getResponses().getAPIResponses().values().stream())
                .filter(response -> response.getContent() != null)
                .flatMap(response -> response.getContent().getMediaTypes().values().stream())
                .forEach(body -> {
                    String reference =
                            body.getSchema() == null ? null : body.getSchema().getRef();
                    Schema value =
                            reference == null ? null : values.get(reference.substring(reference.lastIndexOf('/') + 1));
                    if (value != null) {
                        body.setSchema(value);
                    }
                });
        values.keySet().forEach(document.getComponents()::removeSchema);
    }
}
