package dev.samovar.deployment;

import dev.samovar.Cup;
import dev.samovar.runtime.serve.BodyRenderer;
import dev.samovar.runtime.serve.rest.CachedCupHandler;
import dev.samovar.runtime.serve.rest.CupHandler;
import dev.samovar.runtime.support.Types;
import io.quarkus.deployment.Capabilities;
import io.quarkus.deployment.Capability;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.builditem.CombinedIndexBuildItem;
import io.quarkus.resteasy.reactive.server.spi.GlobalHandlerCustomizerBuildItem;
import io.quarkus.resteasy.reactive.server.spi.MethodScannerBuildItem;
import io.quarkus.smallrye.openapi.deployment.spi.AddToOpenAPIDefinitionBuildItem;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jboss.jandex.ClassInfo;
import org.jboss.jandex.DotName;
import org.jboss.jandex.MethodInfo;
import org.jboss.resteasy.reactive.server.model.HandlerChainCustomizer;
import org.jboss.resteasy.reactive.server.processor.scanning.MethodScanner;

/** Lets Quarkus REST methods return cups. */
class RestSteps {
    private static final DotName CUP = DotName.createSimple(Cup.class);
    private static final DotName PRODUCES = DotName.createSimple("jakarta.ws.rs.Produces");
    private static final Set<String> RESPONSES =
            Set.of("jakarta.ws.rs.core.Response", "org.jboss.resteasy.reactive.RestResponse");
    private static final List<String> BY_CALLER = List.of(
            "com.fasterxml.jackson.annotation.JsonView", "io.quarkus.resteasy.reactive.jackson.CustomSerialization");

    @BuildStep
    void handleCups(
            Capabilities capabilities,
            BuildProducer<MethodScannerBuildItem> scanners,
            BuildProducer<GlobalHandlerCustomizerBuildItem> customizers) {
        if (capabilities.isPresent(Capability.RESTEASY_REACTIVE)) {
            scanners.produce(new MethodScannerBuildItem(new CupScanner()));
            customizers.produce(CupScanner.readyPours());
        }
    }

    /** A class of its own, so that nothing loads the handler where there is no REST. */
    private static final class CupScanner implements MethodScanner {
        static GlobalHandlerCustomizerBuildItem readyPours() {
            return new GlobalHandlerCustomizerBuildItem(new CachedCupHandler());
        }

        @Override
        public List<HandlerChainCustomizer> scan(MethodInfo method, ClassInfo endpoint, Map<String, Object> context) {
            if (!mentions(method.returnType(), name -> name.equals(CUP) || RESPONSES.contains(name.toString()))) {
                return List.of();
            }
            CupHandler handler = new CupHandler();
            handler.setDeclaresMediaType(method.hasDeclaredAnnotation(PRODUCES)
                    || endpoint.hasDeclaredAnnotation(PRODUCES)
                    || method.declaringClass().hasDeclaredAnnotation(PRODUCES));
            handler.setByCaller(byCaller(method).findFirst().orElse(""));
            return List.of(handler);
        }
    }

    /** The method's annotations that would choose what is rendered. */
    private static Stream<String> byCaller(MethodInfo method) {
        return BY_CALLER.stream()
                .map(DotName::createSimple)
                .filter(annotation -> method.hasDeclaredAnnotation(annotation)
                        || method.declaringClass().hasDeclaredAnnotation(annotation))
                .map(annotation -> "@" + annotation.withoutPackagePrefix());
    }

    private static boolean mentions(org.jboss.jandex.Type type, Predicate<DotName> wanted) {
        return wanted.test(type.name())
                || (type.kind() == org.jboss.jandex.Type.Kind.PARAMETERIZED_TYPE
                        && type.asParameterizedType().arguments().stream()
                                .anyMatch(argument -> mentions(argument, wanted)));
    }

    @BuildStep
    void findPouring(
            CombinedIndexBuildItem index, BuildProducer<PouredBuildItem> poured, BuildProducer<FaultBuildItem> faults) {
        for (MethodInfo info : Annotated.methods(
                index.getIndex(),
                Stream.of("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")
                        .map(verb -> DotName.createSimple("jakarta.ws.rs." + verb))
                        .toArray(DotName[]::new))) {
            if (!mentions(info.returnType(), CUP::equals)) {
                continue;
            }
            Class<?> resource = Types.load(info.declaringClass().name().toString());
            Consumer<String> refuse = what ->
                    faults.produce(new FaultBuildItem(Annotated.origin(info) + ": " + BodyRenderer.refusal(what)));
            byCaller(info).forEach(refuse);
            Arrays.stream(resource.getDeclaredMethods())
                    .filter(method -> method.getName().equals(info.name())
                            && method.getParameterCount() == info.parametersCount())
                    .flatMap(method -> valueTypes(method.getGenericReturnType()))
                    .map(type -> Types.resolve(type, resource))
                    .forEach(type -> {
                        poured.produce(new PouredBuildItem(type.getTypeName()));
                        BodyRenderer.securedPart(type).ifPresent(refuse);
                    });
        }
    }

    private static Stream<Type> valueTypes(Type type) {
        if (!(type instanceof ParameterizedType generic)) {
            return Stream.empty();
        }
        Stream<Type> arguments = Arrays.stream(generic.getActualTypeArguments());
        return Types.raw(type) == Cup.class ? arguments : arguments.flatMap(RestSteps::valueTypes);
    }

    @BuildStep
    void describeCups(Capabilities capabilities, BuildProducer<AddToOpenAPIDefinitionBuildItem> filters) {
        if (capabilities.isPresent(Capability.SMALLRYE_OPENAPI)) {
            filters.produce(CupSchemas.buildItem());
        }
    }
}
