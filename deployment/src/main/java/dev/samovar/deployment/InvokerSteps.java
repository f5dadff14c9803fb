package dev.samovar.deployment;

import dev.samovar.runtime.definition.BeanCalls;
import dev.samovar.runtime.quarkus.GeneratedClasses;
import dev.samovar.runtime.quarkus.SamovarRecorder;
import io.quarkus.arc.deployment.BeanArchiveIndexBuildItem;
import io.quarkus.arc.deployment.BeanDiscoveryFinishedBuildItem;
import io.quarkus.arc.deployment.BeanRegistrationPhaseBuildItem;
import io.quarkus.arc.deployment.InvokerFactoryBuildItem;
import io.quarkus.arc.deployment.SyntheticBeanBuildItem;
import io.quarkus.arc.processor.BeanInfo;
import io.quarkus.arc.processor.InvokerInfo;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.annotations.ExecutionTime;
import io.quarkus.deployment.annotations.Record;
import io.quarkus.deployment.recording.RecorderContext;
import io.quarkus.runtime.RuntimeValue;
import jakarta.enterprise.invoke.Invoker;
import jakarta.inject.Singleton;
import java.lang.constant.ClassDesc;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jboss.jandex.IndexView;
import org.jboss.jandex.MethodInfo;

/** Has the container generate a class that calls each annotated method, so that a fill needs no reflection. */
class InvokerSteps {
    /** @param beforeValidation only orders this step: invokers must be known before the container validates its beans */
    @BuildStep
    InvokersBuildItem create(
            DeclarationsBuildItem declarations,
            BeanDiscoveryFinishedBuildItem beans,
            BeanArchiveIndexBuildItem index,
            InvokerFactoryBuildItem factory,
            BuildProducer<BeanRegistrationPhaseBuildItem.BeanConfiguratorBuildItem> beforeValidation) {
        Map<String, InvokerInfo> invokers = new TreeMap<>();
        declarations.declared.forEach((declaration, annotated) -> {
            BeanInfo bean =
                    beans.beanStream().findByIdentifier(declaration.beanId()).orElseThrow();
            Stream.of(annotated.method(), annotated.stateMethod())
                    .filter(method -> method != null && !Modifier.isPrivate(method.getModifiers()))
                    .forEach(method -> invokers.computeIfAbsent(
                            BeanCalls.invokerKey(declaration.beanId(), method),
                            key -> factory.createInvoker(bean, find(method, index.getIndex()))
                                    .build()));
        });
        return new InvokersBuildItem(invokers);
    }

    private static MethodInfo find(Method method, IndexView index) {
        List<String> parameters =
                Arrays.stream(method.getParameterTypes()).map(Class::getName).toList();
        return index.getClassByName(method.getDeclaringClass()).methods().stream()
                .filter(candidate -> candidate.name().equals(method.getName())
                        && !candidate.isSynthetic()
                        && Annotated.parameterTypes(candidate).equals(parameters))
                .findAny()
                .orElseThrow();
    }

    @BuildStep
    @Record(ExecutionTime.RUNTIME_INIT)
    SyntheticBeanBuildItem bean(SamovarRecorder recorder, RecorderContext context, InvokersBuildItem invokers) {
        Map<String, RuntimeValue<Invoker<Object, Object>>> instances = new HashMap<>();
        invokers.byKey.forEach(
                (key, invoker) -> instances.put(key, context.newInstance(className(invoker.getClassDesc()))));
        return SyntheticBeanBuildItem.configure(GeneratedClasses.class)
                .scope(Singleton.class)
                .setRuntimeInit()
                .supplier(recorder.generated(instances, context.newInstance(WrapperClasses.FACTORY.replace('/', '.'))))
                .done();
    }

    private static String className(ClassDesc type) {
        return type.packageName().isEmpty() ? type.displayName() : type.packageName() + "." + type.displayName();
    }
}
