package dev.samovar.deployment;

import dev.samovar.runtime.quarkus.SamovarRecorder;
import io.quarkus.arc.deployment.BeanDiscoveryFinishedBuildItem;
import io.quarkus.arc.processor.BuiltinScope;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.annotations.ExecutionTime;
import io.quarkus.deployment.annotations.Record;
import io.quarkus.deployment.util.IoUtil;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/** Finds the fields that a short-lived bean fills on first use. A hit may leave those empty, since whatever reads one would fill it. */
class LazyFieldSteps {
    @BuildStep
    @Record(ExecutionTime.STATIC_INIT)
    void findLazyFields(BeanDiscoveryFinishedBuildItem beans, SamovarRecorder recorder) {
        recorder.lazyFields(beans.getBeans().stream()
                .filter(bean -> bean.isClassBean()
                        && bean.getScope().isNormal()
                        && !BuiltinScope.APPLICATION.is(bean.getScope()))
                .flatMap(bean -> lazyFieldsOf(bean.getBeanClass().toString()))
                .collect(Collectors.toCollection(TreeSet::new)));
    }

    private static Stream<String> lazyFieldsOf(String name) {
        ClassNode type = new ClassNode();
        try {
            byte[] bytes = IoUtil.readClassAsBytes(Thread.currentThread().getContextClassLoader(), name);
            if (bytes == null) {
                return Stream.empty();
            }
            new ClassReader(bytes).accept(type, ClassReader.SKIP_DEBUG);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return type.fields.stream()
                .map(field -> field.name)
                .filter(field -> type.methods.stream()
                        .filter(method -> uses(method, Opcodes.GETFIELD, field))
                        .allMatch(reader -> fills(type, reader, field)))
                .map(field -> name + "." + field);
    }

    /** By itself, or by a method of its class that it calls. */
    private static boolean fills(ClassNode type, MethodNode reader, String field) {
        return uses(reader, Opcodes.PUTFIELD, field)
                || stepsOf(reader)
                        .anyMatch(step -> step instanceof MethodInsnNode call
                                && call.owner.equals(type.name)
                                && type.methods.stream()
                                        .anyMatch(called -> called.name.equals(call.name)
                                                && uses(called, Opcodes.PUTFIELD, field)));
    }

    private static boolean uses(MethodNode method, int opcode, String field) {
        return stepsOf(method)
                .anyMatch(step -> step instanceof FieldInsnNode access
                        && access.getOpcode() == opcode
                        && access.name.equals(field));
    }

    private static Stream<AbstractInsnNode> stepsOf(MethodNode method) {
        return Arrays.stream(method.instructions.toArray());
    }
}
