package dev.samovar.deployment;

import dev.samovar.runtime.definition.annotation.MethodDeclaration;
import dev.samovar.runtime.rest.endpoint.WarmEndpointCustomizer;
import io.quarkus.deployment.Capabilities;
import io.quarkus.deployment.Capability;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.resteasy.reactive.server.spi.MethodScannerBuildItem;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jboss.jandex.ClassInfo;
import org.jboss.jandex.MethodInfo;
import org.jboss.resteasy.reactive.server.model.HandlerChainCustomizer;
import org.jboss.resteasy.reactive.server.processor.scanning.MethodScanner;

/** Serves the REST methods that are kept warm from the cache. */
class EndpointSteps {
    @BuildStep
    void handleEndpoints(
            Capabilities capabilities,
            DeclarationsBuildItem declarations,
            BuildProducer<MethodScannerBuildItem> scanners) {
        if (capabilities.isPresent(Capability.RESTEASY_REACTIVE)) {
            scanners.produce(new MethodScannerBuildItem(new EndpointScanner(declarations.declared.keySet().stream()
                    .filter(MethodDeclaration::endpoint)
                    .toList())));
        }
    }

    /** A class of its own, so that nothing loads the handler where there is no REST. */
    private record EndpointScanner(List<MethodDeclaration> endpoints) implements MethodScanner {
        @Override
        public List<HandlerChainCustomizer> scan(MethodInfo method, ClassInfo resource, Map<String, Object> context) {
            List<MethodDeclaration> candidates = endpoints.stream()
                    .filter(each -> each.beanClass().equals(resource.name().toString())
                            && each.method().equals(method.name())
                            && overrides(each, method))
                    .toList();
            if (candidates.size() != 1) {
                return List.of();
            }
            WarmEndpointCustomizer customizer = new WarmEndpointCustomizer();
            customizer.setName(candidates.get(0).name());
            return List.of(customizer);
        }

        /** The method with the path may be a generic interface's. */
        private static boolean overrides(MethodDeclaration declared, MethodInfo method) {
            return declared.parameterTypes().size() == method.parametersCount()
                    && IntStream.range(0, method.parametersCount())
                            .allMatch(i -> method.parameterType(i).kind() == org.jboss.jandex.Type.Kind.TYPE_VARIABLE
                                    || method.parameterType(i)
                                            .name()
                                            .toString()
                                            .equals(declared.parameterTypes().get(i)));
        }
    }
}
