package dev.samovar.runtime.serve.classic;

import dev.samovar.runtime.capture.RestHooks;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import java.util.List;
import java.util.Locale;
import org.jboss.resteasy.core.ResteasyContext;
import org.jboss.resteasy.specimpl.BuiltResponse;

/** Renders a Qute template as Quarkus's own response filter would after the fill. Only an application with Qute reaches this class. */
final class ClassicTemplates {
    private ClassicTemplates() {}

    static void render(BuiltResponse response) {
        io.quarkus.qute.TemplateInstance template = (io.quarkus.qute.TemplateInstance) response.getEntity();
        if (template.getAttribute(io.quarkus.qute.TemplateInstance.VARIANTS) instanceof List<?> offered
                && !offered.isEmpty()) {
            RestHooks.request(null, "selectVariant", null);
            jakarta.ws.rs.core.Variant chosen = ResteasyContext.getRequiredContextData(jakarta.ws.rs.core.Request.class)
                    .selectVariant(offered.stream()
                            .map(io.quarkus.qute.Variant.class::cast)
                            .map(variant -> new jakarta.ws.rs.core.Variant(
                                    MediaType.valueOf(variant.getMediaType()),
                                    variant.getLocale(),
                                    variant.getEncoding()))
                            .toList());
            if (chosen != null) {
                List<Locale> languages = ResteasyContext.getRequiredContextData(HttpHeaders.class)
                        .getAcceptableLanguages();
                template.setAttribute(
                        io.quarkus.qute.TemplateInstance.SELECTED_VARIANT,
                        new io.quarkus.qute.Variant(
                                chosen.getLanguage() == null && !languages.isEmpty()
                                        ? languages.get(0)
                                        : chosen.getLanguage(),
                                chosen.getMediaType().toString(),
                                chosen.getEncoding()));
                response.getHeaders().putSingle(HttpHeaders.CONTENT_TYPE, chosen.getMediaType());
            }
        }
        response.setEntity(template.render());
        response.setGenericType(String.class);
    }
}
