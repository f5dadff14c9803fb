package dev.samovar.deployment;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.AnnotatedMethod;
import dev.samovar.runtime.definition.MethodDeclaration;
import dev.samovar.runtime.serve.rest.LiveRouting;
import dev.samovar.runtime.serve.rest.WarmEndpointCustomizer;
import io.quarkus.deployment.Capabilities;
import io.quarkus.deployment.Capability;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.resteasy.reactive.server.spi.GlobalHandlerCustomizerBuildItem;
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
            BuildProducer<MethodScannerBuildItem> scanners,
            BuildProducer<GlobalHandlerCustomizerBuildItem> customizers) {
        if (capabilities.isPresent(Capability.RESTEASY_REACTIVE)) {
            scanners.produce(new MethodScannerBuildItem(new EndpointScanner(declarations.declared)));
            if (declarations.declared.values().stream()
                    .anyMatch(each -> each.spec().isLive())) {
                customizers.produce(EndpointScanner.liveRouting());
            }
        }
    }

    @BuildStep
    void handleClassicEndpoints(
            Capabilities capabilities,
            BuildProducer<io.quarkus.resteasy.common.spi.ResteasyJaxrsProviderBuildItem> providers) {
        if (capabilities.isPresent(Capability.RESTEASY)) {
            providers.produce(new io.quarkus.resteasy.common.spi.ResteasyJaxrsProviderBuildItem(
                    "dev.samovar.runtime.serve.classic.ClassicReplyFilter"));
        }
    }

    /** A class of its own, so that nothing loads the handler where there is no REST. */
    private record EndpointScanner(Map<MethodDeclaration, AnnotatedMethod> declared) implements MethodScanner {
        static GlobalHandlerCustomizerBuildItem liveRouting() {
            return new GlobalHandlerCustomizerBuildItem(new LiveRouting());
        }

        @Override
        public List<HandlerChainCustomizer> scan(MethodInfo method, ClassInfo resource, Map<String, Object> context) {
            List<MethodDeclaration> candidates = declared.keySet().stream()
                    .filter(each -> each.endpoint()
                            && each.beanClass().equals(resource.name().toString())
                            && each.method().equals(method.name())
                            && overrides(each, method))
                    .toList();
            if (candidates.size() != 1) {
                return List.of();
            }
            WarmEndpointCustomizer customizer = new WarmEndpointCustomizer();
            customizer.setName(candidates.get(0).name());
            customizer.setLive(
                    requireNonNull(declared.get(candidates.get(0))).spec().isLive());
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
