package dev.samovar.deployment;

import dev.samovar.SamovarException;
import io.quarkus.deployment.builditem.BytecodeTransformerBuildItem;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.MethodNode;

/** Adds calls of ours to the classes of Quarkus and Hibernate, where those have no hook. */
final class Patches {
    private Patches() {}

    static BytecodeTransformerBuildItem of(String className, int priority, Consumer<ClassNode> patch) {
        return new BytecodeTransformerBuildItem.Builder()
                .setClassToTransform(className)
                .setPriority(priority)
                .setVisitorFunction((name, next) -> new ClassNode(Opcodes.ASM9) {
                    @Override
                    public void visitEnd() {
                        patch.accept(this);
                        accept(next);
                    }
                })
                .build();
    }

    /** The build fails if the class has no such method. */
    static BytecodeTransformerBuildItem of(
            String className, Predicate<MethodNode> wanted, BiConsumer<ClassNode, MethodNode> patch) {
        return of(className, 0, type -> {
            List<MethodNode> found = type.methods.stream().filter(wanted).toList();
            if (found.isEmpty()) {
                throw new SamovarException("Samovar doesn't know this version of " + className
                        + ", and would miss reads or writes. Use a release of Samovar that was made for this Quarkus.");
            }
            found.forEach(method -> patch.accept(type, method));
        });
    }

    static void atStart(MethodNode method, Consumer<MethodVisitor> code) {
        method.instructions.insert(written(method, code));
    }

    static void before(MethodNode method, Predicate<AbstractInsnNode> where, Consumer<MethodVisitor> code) {
        Arrays.stream(method.instructions.toArray())
                .filter(where)
                .toList()
                .forEach(each -> method.instructions.insertBefore(each, written(method, code)));
    }

    private static InsnList written(MethodNode method, Consumer<MethodVisitor> code) {
        MethodNode added = new MethodNode();
        code.accept(added);
        method.maxStack += 2;
        return added.instructions;
    }
}
