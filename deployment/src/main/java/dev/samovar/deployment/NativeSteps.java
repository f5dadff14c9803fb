package dev.samovar.deployment;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.samovar.Definition;
import dev.samovar.runtime.definition.annotation.AnnotatedMethod;
import dev.samovar.runtime.hibernate.internals.SecondLevelCacheBypass;
import dev.samovar.runtime.hibernate.mapping.HistoryTables;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.deployment.BeanDiscoveryFinishedBuildItem;
import io.quarkus.bootstrap.classloading.QuarkusClassLoader;
import io.quarkus.deployment.Capabilities;
import io.quarkus.deployment.Capability;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.annotations.BuildSteps;
import io.quarkus.deployment.builditem.ApplicationIndexBuildItem;
import io.quarkus.deployment.builditem.CombinedIndexBuildItem;
import io.quarkus.deployment.builditem.GeneratedResourceBuildItem;
import io.quarkus.deployment.builditem.nativeimage.NativeImageProxyDefinitionBuildItem;
import io.quarkus.deployment.builditem.nativeimage.ReflectiveClassBuildItem;
import io.quarkus.deployment.pkg.steps.NativeOrNativeSourcesBuild;
import io.quarkus.hibernate.orm.runtime.RequestScopedSessionHolder;
import io.quarkus.runtime.annotations.RegisterForReflection;
import jakarta.persistence.Entity;
import java.lang.reflect.Type;
import java.util.Arrays;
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
            for (Class<?> each = type; each != null && !Types.isJdk(each); each = each.getSuperclass()) {
                data.add(each.getName());
            }
            return !type.isAnnotationPresent(Entity.class);
        });
        for (AnnotatedMethod declared : declarations.declared.values()) {
            register.accept(declared.spec().valueType());
            declared.keyTypes().forEach(register);
            for (Class<?> each = declared.beanClass();
                    each != null && !Types.isJdk(each);
                    each = each.getSuperclass()) {
                beans.add(each.getName());
            }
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

    @BuildStep
    ReflectiveClassBuildItem historyTables() {
        return ReflectiveClassBuildItem.builder(HistoryTables.REFLECTED.stream()
                        .filter(QuarkusClassLoader::isClassPresentAtRuntime)
                        .toArray(String[]::new))
                .constructors(false)
                .methods()
                .build();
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

    /** A fill that is per caller looks for entities in the beans that it borrows. */
    @BuildStep
    ReflectiveClassBuildItem borrowedBeans(
            BeanDiscoveryFinishedBuildItem beans, ApplicationIndexBuildItem application) {
        Set<String> state =
                BeanState.find(beans.getBeans(), application.getIndex()).state();
        return ReflectiveClassBuildItem.builder(beans.getBeans().stream()
                        .filter(bean -> state.contains(bean.getIdentifier()))
                        .map(bean -> bean.getImplClazz().name().toString())
                        .toArray(String[]::new))
                .constructors(false)
                .fields()
                .build();
    }

    @BuildStep
    ReflectiveClassBuildItem requestSessions() {
        return ReflectiveClassBuildItem.builder(RequestScopedSessionHolder.class)
                .constructors(false)
                .fields()
                .build();
    }

    @BuildStep
    void endpoints(
            Capabilities capabilities,
            BuildProducer<NativeImageProxyDefinitionBuildItem> proxies,
            BuildProducer<ReflectiveClassBuildItem> classes) {
        if (capabilities.isPresent(Capability.RESTEASY_REACTIVE)) {
            Stream.of(
                            "io.vertx.ext.web.RoutingContext",
                            "io.vertx.core.http.HttpServerRequest",
                            "io.vertx.core.http.HttpServerResponse")
                    .forEach(type -> proxies.produce(new NativeImageProxyDefinitionBuildItem(type)));
            classes.produce(ReflectiveClassBuildItem.builder(
                            "org.jboss.resteasy.reactive.server.handlers.ResourceResponseFilterHandler")
                    .constructors(false)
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
