package dev.samovar.deployment;

import dev.samovar.SamovarException;
import dev.samovar.runtime.jdbc.WatchedConnection;
import dev.samovar.runtime.jdbc.WatchedDataSource;
import dev.samovar.runtime.jdbc.Wrappers;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.builditem.BytecodeTransformerBuildItem;
import io.quarkus.deployment.builditem.GeneratedClassBuildItem;
import java.util.List;
import java.util.function.Consumer;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.MethodNode;

/** Puts Samovar's wrapper around each data source, and keeps Hibernate's own statements out of it. Quarkus has a hook for neither. */
class JdbcSteps {
    private static final String WRAPPERS = Type.getDescriptor(Wrappers.class);
    private static final String POOL = "Lio/agroal/api/AgroalDataSource;";
    private static final String CONNECTION = "Ljava/sql/Connection;";
    private static final String HIBERNATE = "org.hibernate.engine.jdbc.internal.";

    @BuildStep
    List<GeneratedClassBuildItem> wrapperClasses() {
        return WrapperClasses.generate().entrySet().stream()
                .map(each -> new GeneratedClassBuildItem(false, each.getKey().replace('/', '.'), each.getValue()))
                .toList();
    }

    @BuildStep
    List<BytecodeTransformerBuildItem> wrap() {
        return List.of(
                passResult("io.quarkus.agroal.runtime.DataSources", "createDataSource", POOL, JdbcSteps::wrapPool),
                passResult(HIBERNATE + "StatementPreparerImpl", "connection", CONNECTION, JdbcSteps::unwatch),
                passResult(HIBERNATE + "MutationStatementPreparerImpl", "connection", CONNECTION, JdbcSteps::unwatch));
    }

    /** Writes {@code WatchedDataSource.wrap(result, new GeneratedWrappers())}. */
    private static void wrapPool(MethodVisitor code) {
        code.visitTypeInsn(Opcodes.NEW, WrapperClasses.FACTORY);
        code.visitInsn(Opcodes.DUP);
        code.visitMethodInsn(Opcodes.INVOKESPECIAL, WrapperClasses.FACTORY, "<init>", "()V", false);
        code.visitMethodInsn(
                Opcodes.INVOKESTATIC,
                Type.getInternalName(WatchedDataSource.class),
                "wrap",
                "(" + POOL + WRAPPERS + ")" + POOL,
                false);
    }

    /** Writes {@code WatchedConnection.unwatched(result)}. */
    private static void unwatch(MethodVisitor code) {
        code.visitMethodInsn(
                Opcodes.INVOKESTATIC,
                Type.getInternalName(WatchedConnection.class),
                "unwatched",
                "(" + CONNECTION + ")" + CONNECTION,
                false);
    }

    /** Makes a method pass its result through a static one of ours. */
    private static BytecodeTransformerBuildItem passResult(
            String className, String methodName, String type, Consumer<MethodVisitor> hook) {
        return new BytecodeTransformerBuildItem(className, (name, next) -> new ClassNode(Opcodes.ASM9) {
            @Override
            public void visitEnd() {
                List<MethodNode> found = methods.stream()
                        .filter(method -> method.name.equals(methodName) && method.desc.endsWith(")" + type))
                        .toList();
                if (found.size() != 1) {
                    throw new SamovarException("Samovar doesn't know this version of " + className
                            + ", and would miss writes. Use a release of Samovar that was made for this Quarkus.");
                }
                found.get(0).maxStack += 2;
                InsnList code = found.get(0).instructions;
                for (AbstractInsnNode each : code.toArray()) {
                    if (each.getOpcode() == Opcodes.ARETURN) {
                        MethodNode added = new MethodNode();
                        hook.accept(added);
                        code.insertBefore(each, added.instructions);
                    }
                }
                accept(next);
            }
        });
    }
}
