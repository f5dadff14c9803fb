package dev.samovar.deployment;

import dev.samovar.runtime.serve.CachedBinding;
import dev.samovar.runtime.serve.EvictsBinding;
import dev.samovar.runtime.serve.FillBinding;
import io.quarkus.arc.deployment.AdditionalBeanBuildItem;
import io.quarkus.arc.deployment.AnnotationsTransformerBuildItem;
import io.quarkus.arc.deployment.UnremovableBeanBuildItem;
import io.quarkus.deployment.Capabilities;
import io.quarkus.deployment.Capability;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.builditem.CombinedIndexBuildItem;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jboss.jandex.AnnotationTransformation;
import org.jboss.jandex.ClassInfo;
import org.jboss.jandex.DotName;
import org.jboss.jandex.MethodInfo;

/** Binds the interceptors to annotated methods, and keeps the beans that those methods need. */
class BeanSteps {
    @BuildStep
    AnnotationsTransformerBuildItem bindInterceptors(Capabilities capabilities) {
        return new AnnotationsTransformerBuildItem(AnnotationTransformation.forMethods()
                .whenMethod(Annotated::isInterceptable)
                .transform(context -> {
                    MethodInfo method = context.declaration().asMethod();
                    if (Annotated.isDefinition(method)) {
                        context.add(CachedBinding.class);
                    }
                    if (capabilities.isPresent(Capability.SECURITY) && Annotated.isDefinition(method)) {
                        context.add(FillBinding.class);
                    }
                    if (method.hasDeclaredAnnotation(Annotated.EVICTS)) {
                        context.add(EvictsBinding.class);
                    }
                }));
    }

    /** The container ignores a binding on a default method, but applies a class's binding to it. */
    @BuildStep
    AnnotationsTransformerBuildItem bindDefaultMethods(CombinedIndexBuildItem index) {
        Function<List<MethodInfo>, Set<DotName>> implementors = methods -> methods.stream()
                .filter(MethodInfo::isDefault)
                .flatMap(method -> index
                        .getIndex()
                        .getAllKnownImplementations(method.declaringClass().name())
                        .stream())
                .map(ClassInfo::name)
                .collect(Collectors.toSet());
        Set<DotName> drinking =
                implementors.apply(Annotated.methods(index.getIndex(), Annotated.KEEP_WARM, Annotated.CACHED));
        Set<DotName> clearing = implementors.apply(Annotated.methods(index.getIndex(), Annotated.EVICTS));
        return new AnnotationsTransformerBuildItem(AnnotationTransformation.forClasses()
                .transform(context -> {
                    DotName name = context.declaration().asClass().name();
                    if (drinking.contains(name)) {
                        context.add(CachedBinding.class);
                    }
                    if (clearing.contains(name)) {
                        context.add(EvictsBinding.class);
                    }
                }));
    }

    /** Filters, key generators and the like are beans, whether or not they say so. */
    @BuildStep
    void helperBeans(CombinedIndexBuildItem index, BuildProducer<AdditionalBeanBuildItem> beans) {
        Map.of(
                        Annotated.KEEP_WARM,
                        List.of("filter", "alsoOnKeys", "keyGenerator"),
                        Annotated.CACHED,
                        List.of("keyGenerator"),
                        Annotated.REFRESH,
                        List.of("keys"))
                .forEach((annotation, members) -> index.getIndex().getAnnotations(annotation).stream()
                        .flatMap(instance -> members.stream().map(instance::value))
                        .filter(Objects::nonNull)
                        .flatMap(value -> Arrays.stream(value.asClassArray()))
                        .forEach(type -> beans.produce(AdditionalBeanBuildItem.unremovableOf(
                                type.name().toString()))));
    }

    /** A warmer is used by its name, so nothing need inject its bean. */
    @BuildStep
    UnremovableBeanBuildItem keepBeans(CombinedIndexBuildItem index) {
        Set<DotName> declaring = Annotated.methods(index.getIndex(), Annotated.KEEP_WARM, Annotated.CACHED).stream()
                .map(method -> method.declaringClass().name())
                .collect(Collectors.toSet());
        return new UnremovableBeanBuildItem(
                bean -> bean.getUnrestrictedTypes().stream().anyMatch(type -> declaring.contains(type.name())));
    }
}
