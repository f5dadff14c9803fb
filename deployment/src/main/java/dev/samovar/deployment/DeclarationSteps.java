package dev.samovar.deployment;

import dev.samovar.Cached;
import dev.samovar.KeepWarm;
import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.AnnotatedMethod;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntityReflection;
import dev.samovar.runtime.definition.MethodDeclaration;
import dev.samovar.runtime.definition.SpecValidator;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.deployment.BeanDiscoveryFinishedBuildItem;
import io.quarkus.arc.deployment.ValidationPhaseBuildItem;
import io.quarkus.arc.processor.BeanInfo;
import io.quarkus.arc.processor.BuiltinScope;
import io.quarkus.deployment.Capabilities;
import io.quarkus.deployment.Capability;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.builditem.CombinedIndexBuildItem;
import io.quarkus.hibernate.orm.deployment.PersistenceUnitDescriptorBuildItem;
import jakarta.persistence.Embeddable;
import jakarta.persistence.MappedSuperclass;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jboss.jandex.AnnotationInstance;
import org.jboss.jandex.AnnotationValue;
import org.jboss.jandex.ClassInfo;
import org.jboss.jandex.DotName;
import org.jboss.jandex.MethodInfo;

/** Finds the annotated methods, and every fault in them. */
class DeclarationSteps {

    @BuildStep
    DeclarationsBuildItem declarations(
            CombinedIndexBuildItem index,
            BeanDiscoveryFinishedBuildItem beans,
            List<PersistenceUnitDescriptorBuildItem> units,
            Capabilities capabilities,
            BuildProducer<FaultBuildItem> out) {
        Consumer<String> fault = message -> out.produce(new FaultBuildItem(message));
        EntityReflection entities = new EntityReflection(units.stream()
                .flatMap(unit -> unit.getConfig().getEntityClassNames().stream())
                .<Class<?>>map(Types::load)
                .filter(type -> !type.isAnnotationPresent(MappedSuperclass.class)
                        && !type.isAnnotationPresent(Embeddable.class))
                .collect(Collectors.toSet()));
        Map<MethodDeclaration, AnnotatedMethod> found = new LinkedHashMap<>();
        Map<String, CacheSpec> names = new HashMap<>();
        for (MethodInfo method : Annotated.methods(index.getIndex(), Annotated.KEEP_WARM, Annotated.CACHED)) {
            List<BeanInfo> owners = owners(method, beans, fault);
            for (BeanInfo bean : owners) {
                MethodDeclaration declaration = declaration(method, bean, owners.size() > 1);
                AnnotatedMethod declared = AnnotatedMethod.read(declaration, Map.of());
                if (Annotated.isRestRead(method) && cachesItsResponse(declared, entities, capabilities)) {
                    declaration = declaration.asEndpoint();
                    declared = AnnotatedMethod.read(declaration, Map.of());
                }
                declared.faults(entities).forEach(fault);
                CacheSpec first = names.putIfAbsent(declared.spec().name(), declared.spec());
                if (first != null) {
                    fault.accept(SpecValidator.duplicate(declared.spec(), first));
                }
                if (declared.spec().isLive()
                        && declaration.endpoint()
                        && capabilities.isMissing(Capability.RESTEASY_REACTIVE)) {
                    fault.accept(
                            declared.spec()
                                    .message(
                                            "live = true needs Quarkus REST (quarkus-rest). On RESTEasy Classic, use Warmer.watch."));
                }
                if (declared.spec().key().perCaller() && capabilities.isMissing(Capability.SECURITY)) {
                    fault.accept(
                            declared.spec()
                                    .message(
                                            "perCaller needs to know the caller. Add io.quarkus:quarkus-security, or an extension that authenticates."));
                }
                found.put(declaration, declared);
            }
        }
        for (MethodInfo method : Annotated.methods(index.getIndex(), Annotated.FRESHNESS, Annotated.REFRESH)) {
            if (!Annotated.isDefinition(method)) {
                fault.accept(Annotated.origin(method)
                        + ": @Freshness and @Refresh do nothing alone. Add @KeepWarm or @Cached.");
            }
        }
        Set<String> known = names.values().stream()
                .flatMap(spec -> Stream.of(spec.name(), spec.declaredName()))
                .collect(Collectors.toSet());
        Annotated.methods(index.getIndex(), Annotated.EVICTS)
                .forEach(method -> checkEvicts(method, known, beans, fault));
        return new DeclarationsBuildItem(found);
    }

    /** On RESTEasy Classic a method keeps its Java value wherever it can, since only that can be refilled ahead of a read. */
    private static boolean cachesItsResponse(
            AnnotatedMethod declared, EntityReflection entities, Capabilities capabilities) {
        return capabilities.isPresent(Capability.RESTEASY_REACTIVE)
                ? declared.suitsEndpoint(entities)
                : capabilities.isPresent(Capability.RESTEASY)
                        && declared.spec().isKeptWarm()
                        && !declared.faults(entities).isEmpty();
    }

    /** The beans on which the method is intercepted. An annotation that nothing would honour is a fault. */
    private static List<BeanInfo> owners(
            MethodInfo method, BeanDiscoveryFinishedBuildItem beans, Consumer<String> fault) {
        DotName declaring = method.declaringClass().name();
        List<BeanInfo> candidates = beans.beanStream().classBeans().stream()
                .filter(bean -> bean.getUnrestrictedTypes().stream()
                        .anyMatch(type -> type.name().equals(declaring)))
                .sorted(Comparator.comparing(bean -> bean.getBeanClass().toString()))
                .toList();
        if (Modifier.isStatic(method.flags()) && candidates.isEmpty()) {
            fault.accept(
                    Annotated.origin(method)
                            + ": the method is static, so it can't be intercepted. Annotate a method of an @ApplicationScoped bean that calls it, or use Definition.");
        } else if (Modifier.isAbstract(method.flags())) {
            fault.accept(Annotated.origin(method)
                    + ": the method is abstract, and its implementations don't inherit annotations. Annotate those."
                    + " If they are generated, as a REST client's are, annotate a bean's method that calls this one.");
        } else if (candidates.isEmpty()
                && !Modifier.isAbstract(method.declaringClass().flags())
                && !isVetoedBean(method.declaringClass())) {
            fault.accept(
                    Annotated.origin(method) + ": the class is no bean, so the method can't be intercepted."
                            + " Add a scope such as @ApplicationScoped, or @Dependent if it has state, and inject it; or use Definition.");
        }
        List<BeanInfo> owners = candidates.stream()
                .filter(bean -> Annotated.runsOn(method, bean.getImplClazz()))
                .toList();
        // An alternative that stands in for its superclass is the one that callers get.
        return owners.stream()
                .filter(bean -> owners.stream()
                        .noneMatch(other -> other != bean
                                && other.isAlternative()
                                && other.getTypes().stream()
                                        .anyMatch(type -> type.name().equals(bean.getBeanClass()))))
                .toList();
    }

    /** A class with a scope that is no bean has been switched off, as by a build profile. */
    private static boolean isVetoedBean(ClassInfo type) {
        return Arrays.stream(BuiltinScope.values()).anyMatch(scope -> type.hasDeclaredAnnotation(scope.getName()));
    }

    private static MethodDeclaration declaration(MethodInfo method, BeanInfo bean, boolean inheritedBySeveral) {
        AnnotationInstance warm = method.declaredAnnotation(Annotated.KEEP_WARM);
        AnnotationValue given = (warm != null ? warm : method.declaredAnnotation(Annotated.CACHED)).value("name");
        String beanClass = bean.getBeanClass().toString();
        String name;
        if (given == null || (given.asString().isEmpty() && (warm == null || warm.value("entity") == null))) {
            boolean overloaded = Stream.<Class<?>>iterate(Types.load(beanClass), Objects::nonNull, Class::getSuperclass)
                    .flatMap(type ->
                            Stream.concat(Arrays.stream(type.getDeclaredMethods()), Arrays.stream(type.getMethods())))
                    .anyMatch(other -> other.getName().equals(method.name())
                            && (other.isAnnotationPresent(Cached.class)
                                    || (warm != null && other.isAnnotationPresent(KeepWarm.class)))
                            && !other.isBridge()
                            && !Arrays.stream(other.getParameterTypes())
                                    .map(Class::getName)
                                    .toList()
                                    .equals(Annotated.parameterTypes(method)));
            name = beanClass + "#" + method.name()
                    + (overloaded ? "(" + String.join(",", Annotated.parameterTypes(method)) + ")" : "");
        } else {
            name = given.asString()
                    + ((warm == null || warm.value("entity") == null) && inheritedBySeveral ? "#" + beanClass : "");
        }
        AnnotationInstance freshness = method.declaredAnnotation(Annotated.FRESHNESS);
        return new MethodDeclaration(
                name,
                bean.getIdentifier(),
                beanClass,
                method.declaringClass().name().toString(),
                method.name(),
                Annotated.parameterTypes(method),
                BuiltinScope.APPLICATION.is(bean.getScope()) || BuiltinScope.SINGLETON.is(bean.getScope()),
                false,
                freshness == null
                        ? List.of()
                        : freshness.values().stream().map(AnnotationValue::name).toList());
    }

    private static void checkEvicts(
            MethodInfo method, Set<String> known, BeanDiscoveryFinishedBuildItem beans, Consumer<String> fault) {
        owners(method, beans, fault);
        if (!Annotated.isInterceptable(method)) {
            fault.accept(
                    Annotated.origin(method)
                            + ": the method is private or static, so @Evicts can't intercept it. Make it a non-private instance method.");
        }
        for (String name : method.declaredAnnotation(Annotated.EVICTS).value().asStringArray()) {
            if (!known.contains(name)) {
                fault.accept(
                        Annotated.origin(method) + ": @Evicts names \"" + Text.forLog(name) + "\", which doesn't exist."
                                + Text.suggestion(name, known) + " Known names: " + Text.sorted(known) + ".");
            }
        }
    }

    @BuildStep
    void report(List<FaultBuildItem> faults, BuildProducer<ValidationPhaseBuildItem.ValidationErrorBuildItem> errors) {
        try {
            SpecValidator.report(faults.stream()
                    .map(fault -> fault.message)
                    .distinct()
                    .sorted()
                    .toList());
        } catch (SamovarException e) {
            errors.produce(new ValidationPhaseBuildItem.ValidationErrorBuildItem(e));
        }
    }
}
