package dev.samovar.deployment;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.samovar.Definition;
import dev.samovar.runtime.capture.CallerState;
import dev.samovar.runtime.capture.hibernate.SecondLevelCacheBypass;
import dev.samovar.runtime.definition.AnnotatedMethod;
import dev.samovar.runtime.definition.CanonicalKeys;
import dev.samovar.runtime.definition.endpoint.RequestCopy;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.deployment.BeanDiscoveryFinishedBuildItem;
import io.quarkus.arc.processor.BuiltinScope;
import io.quarkus.bootstrap.classloading.QuarkusClassLoader;
import io.quarkus.deployment.Capabilities;
import io.quarkus.deployment.Capability;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.annotations.BuildSteps;
import io.quarkus.deployment.builditem.CombinedIndexBuildItem;
import io.quarkus.deployment.builditem.GeneratedResourceBuildItem;
import io.quarkus.deployment.builditem.nativeimage.NativeImageProxyDefinitionBuildItem;
import io.quarkus.deployment.builditem.nativeimage.ReflectiveClassBuildItem;
import io.quarkus.deployment.pkg.steps.NativeOrNativeSourcesBuild;
import io.quarkus.hibernate.orm.runtime.RequestScopedSessionHolder;
import io.quarkus.runtime.annotations.RegisterForReflection;
import jakarta.persistence.Entity;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jboss.jandex.AnnotationInstance;
import org.jboss.jandex.ClassInfo;
import org.jboss.jandex.IndexView;

/** What a native image must know: the annotated methods, and every class that values and keys are made of. */
@BuildSteps(onlyIf = NativeOrNativeSourcesBuild.class)
class NativeSteps {
    @BuildStep
    void reflection(
            DeclarationsBuildItem declarations,
            CombinedIndexBuildItem index,
            BuildProducer<ReflectiveClassBuildItem> classes,
            BuildProducer<GeneratedResourceBuildItem> resources) {
        Set<String> data = new TreeSet<>();
        Set<String> beans = new TreeSet<>();
        Consumer<Type> register = root -> Types.visit(root, (type, path) -> {
            addWithSuperclasses(type, data);
            return !type.isAnnotationPresent(Entity.class);
        });
        for (AnnotatedMethod declared : declarations.declared.values()) {
            register.accept(declared.spec().valueType());
            declared.keyTypes().forEach(register);
            addWithSuperclasses(declared.beanClass(), beans);
            beans.add(declared.method().getDeclaringClass().getName());
            declared.helpers().forEach(helper -> beans.add(helper.getName()));
        }
        // A builder's types can't be seen here, so the application names them, and this completes them to any depth.
        for (AnnotationInstance named : index.getIndex().getAnnotations(RegisterForReflection.class)) {
            if (usesBuilder(named.target().asClass(), index.getIndex()) && named.value("targets") != null) {
                Arrays.stream(named.value("targets").asClassArray())
                        .forEach(type -> register.accept(Types.load(type.name().toString())));
            }
        }
        classes.produce(ReflectiveClassBuildItem.builder(data.toArray(String[]::new))
                .constructors()
                .methods()
                .fields()
                .classes()
                .serialization()
                .unsafeAllocated()
                .reason("Samovar values and keys")
                .build());
        classes.produce(ReflectiveClassBuildItem.builder(beans.toArray(String[]::new))
                .constructors(false)
                .methods()
                .reason("Samovar definitions")
                .build());
        resources.produce(permittedSubclasses(data));
    }

    /** {@link ReflectiveClassBuildItem} has no flag for them. */
    private static GeneratedResourceBuildItem permittedSubclasses(Set<String> types) {
        String json = types.stream()
                .filter(name -> Types.load(name).isSealed())
                .map(name -> "{\"name\": \"" + name + "\", \"allPermittedSubclasses\": true}")
                .collect(Collectors.joining(",\n", "[", "]"));
        return new GeneratedResourceBuildItem(
                "META-INF/native-image/dev.samovar/sealed-types/reflect-config.json", json.getBytes(UTF_8));
    }

    private static boolean usesBuilder(ClassInfo type, IndexView index) {
        return index.getKnownUsers(Definition.class).stream()
                .anyMatch(user -> user.name().equals(type.name()));
    }

    @BuildStep
    void secondLevelCache(
            BuildProducer<NativeImageProxyDefinitionBuildItem> proxies,
            BuildProducer<ReflectiveClassBuildItem> classes) {
        for (List<Class<?>> types : SecondLevelCacheBypass.PROXIES) {
            proxies.produce(new NativeImageProxyDefinitionBuildItem(
                    types.stream().map(Class::getName).toList()));
            classes.produce(ReflectiveClassBuildItem.builder(types.toArray(Class<?>[]::new))
                    .constructors(false)
                    .methods()
                    .build());
        }
    }

    /** The fields of a short-lived bean, a principal or an identity may be part of a key, and so may all that they hold. */
    @BuildStep
    ReflectiveClassBuildItem callersState(BeanDiscoveryFinishedBuildItem beans, CombinedIndexBuildItem index) {
        Set<String> state = new TreeSet<>(Set.of(CanonicalKeys.Canonical.class.getName()));
        Stream<ClassInfo> identities = Stream.of(
                        "java.security.Principal", "io.quarkus.security.identity.SecurityIdentity")
                .flatMap(type ->
                        index
                                .getIndex()
                                .getAllKnownImplementations(org.jboss.jandex.DotName.createSimple(type))
                                .stream());
        Stream<ClassInfo> shortLived = beans.getBeans().stream()
                .filter(bean -> bean.getImplClazz() != null
                        && !BuiltinScope.APPLICATION.is(bean.getScope())
                        && !BuiltinScope.SINGLETON.is(bean.getScope()))
                .map(bean -> bean.getImplClazz());
        Stream.concat(identities, shortLived)
                .map(type -> type.name().toString())
                .filter(name -> !CallerState.isFramework(name) && QuarkusClassLoader.isClassPresentAtRuntime(name))
                .forEach(name -> Types.visit(
                        Types.load(name),
                        (type, path) -> !CallerState.isFramework(type) && addWithSuperclasses(type, state)));
        return ReflectiveClassBuildItem.builder(state.toArray(String[]::new))
                .constructors(false)
                .fields()
                .methods()
                .build();
    }

    private static boolean addWithSuperclasses(Class<?> type, Set<String> names) {
        for (Class<?> each = type; each != null && !Types.isJdk(each); each = each.getSuperclass()) {
            names.add(each.getName());
        }
        return true;
    }

    @BuildStep
    ReflectiveClassBuildItem requestSessions() {
        return ReflectiveClassBuildItem.builder(
                        RequestScopedSessionHolder.class.getName(),
                        io.quarkus.hibernate.orm.runtime.RequestScopedStatelessSessionHolder.class.getName())
                .constructors(false)
                .fields()
                .methods()
                .build();
    }

    /** What a copy of a value is made with. */
    @BuildStep
    void blanks(BuildProducer<ReflectiveClassBuildItem> classes) {
        classes.produce(ReflectiveClassBuildItem.builder("sun.misc.Unsafe", "sun.reflect.ReflectionFactory")
                .constructors(false)
                .fields()
                .methods()
                .build());
        classes.produce(ReflectiveClassBuildItem.builder(
                        ArrayList.class,
                        LinkedList.class,
                        HashSet.class,
                        LinkedHashSet.class,
                        HashMap.class,
                        LinkedHashMap.class)
                .build());
    }

    @BuildStep
    void endpoints(Capabilities capabilities, BuildProducer<ReflectiveClassBuildItem> classes) {
        if (capabilities.isPresent(Capability.RESTEASY_REACTIVE)) {
            classes.produce(ReflectiveClassBuildItem.builder(
                            "org.jboss.resteasy.reactive.server.handlers.ResourceResponseFilterHandler",
                            RequestCopy.class.getName())
                    .methods()
                    .fields()
                    .build());
        }
    }

    /** Caffeine picks the classes of a cache with a size bound by name. */
    @BuildStep
    ReflectiveClassBuildItem caffeine() {
        return ReflectiveClassBuildItem.builder(
                        "com.github.benmanes.caffeine.cache.SSMS",
                        "com.github.benmanes.caffeine.cache.SSMSW",
                        "com.github.benmanes.caffeine.cache.PSWMS",
                        "com.github.benmanes.caffeine.cache.PSMS",
                        "com.github.benmanes.caffeine.cache.SSMW",
                        "com.github.benmanes.caffeine.cache.PSMW")
                .methods()
                .fields()
                .build();
    }
}
