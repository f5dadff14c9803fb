package dev.samovar.deployment;

import dev.samovar.runtime.capture.JavaHooks;
import io.quarkus.bootstrap.classloading.QuarkusClassLoader;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.builditem.BytecodeTransformerBuildItem;
import io.quarkus.deployment.builditem.CombinedIndexBuildItem;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jboss.jandex.AnnotationInstance;
import org.jboss.jandex.AnnotationTarget;
import org.jboss.jandex.AnnotationValue;
import org.jboss.jandex.ClassInfo;
import org.jboss.jandex.DotName;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.MethodNode;

/** Hears what a framework does for a fill, where no call site of the application's shows it. */
class LibraryHookSteps {
    private static final String FAULT_TOLERANCE = "org.eclipse.microprofile.faulttolerance.";

    private record Hooked(String owner, String method, String hook) {}

    @BuildStep
    List<BytecodeTransformerBuildItem> hearFrameworks() {
        return Stream.of(
                        new Hooked("io.quarkus.cache.runtime.CacheResultInterceptor", "intercept", "otherCache"),
                        new Hooked("io.quarkus.qute.TemplateInstanceBase", "data", "templateData"),
                        new Hooked(
                                "io.quarkus.security.runtime.QuarkusSecurityIdentity", "checkPermission", "unkeyable"))
                .filter(each -> QuarkusClassLoader.isClassPresentAtRuntime(each.owner))
                .map(each -> Patches.of(
                        each.owner,
                        method -> method.name.equals(each.method) && Type.getArgumentTypes(method.desc).length > 0,
                        (type, method) -> callFirst(method, each.hook, Type.getArgumentTypes(method.desc).length)))
                .toList();
    }

    /** An open circuit breaker runs no SQL, so only its fallback shows that the result is a poor one. */
    @BuildStep
    void hearFallbacks(CombinedIndexBuildItem index, BuildProducer<BytecodeTransformerBuildItem> transformers) {
        Map<DotName, Set<String>> methods = new HashMap<>();
        for (AnnotationInstance fallback : index.getIndex().getAnnotations(FAULT_TOLERANCE + "Fallback")) {
            AnnotationValue name = fallback.value("fallbackMethod");
            ClassInfo owner = fallback.target().kind() == AnnotationTarget.Kind.METHOD
                    ? fallback.target().asMethod().declaringClass()
                    : fallback.target().asClass();
            if (name != null) {
                methods.computeIfAbsent(owner.name(), absent -> new HashSet<>()).add(name.asString());
            }
        }
        index.getIndex()
                .getAllKnownImplementations(FAULT_TOLERANCE + "FallbackHandler")
                .forEach(handler -> methods.computeIfAbsent(handler.name(), absent -> new HashSet<>())
                        .add("handle"));
        methods.forEach((owner, names) -> transformers.produce(Patches.of(
                owner.toString(),
                0,
                type -> type.methods.stream()
                        .filter(method -> names.contains(method.name) && method.instructions.size() > 0)
                        .forEach(method -> callFirst(method, "fallback", 0)))));
    }

    /** @param argument the local variable that the hook of {@link JavaHooks} is given, or 0 for none */
    private static void callFirst(MethodNode method, String hook, int argument) {
        method.maxStack++;
        Patches.atStart(method, code -> {
            code.visitInsn(Opcodes.ACONST_NULL);
            code.visitLdcInsn(method.name);
            if (argument == 0) {
                code.visitInsn(Opcodes.ACONST_NULL);
            } else {
                code.visitVarInsn(Opcodes.ALOAD, argument);
            }
            code.visitMethodInsn(
                    Opcodes.INVOKESTATIC,
                    Type.getInternalName(JavaHooks.class),
                    hook,
                    CallSiteRewriter.HOOK_PARAMETERS + "V",
                    false);
        });
    }
}
