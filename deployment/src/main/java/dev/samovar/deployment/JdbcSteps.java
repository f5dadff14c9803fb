package dev.samovar.deployment;

import dev.samovar.SamovarException;
import dev.samovar.runtime.jdbc.WatchedConnection;
import dev.samovar.runtime.jdbc.WatchedDataSource;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.builditem.BytecodeTransformerBuildItem;
import java.util.List;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/** Puts Samovar's wrapper around each data source, and keeps Hibernate's own statements out of it. Quarkus has a hook for neither. */
class JdbcSteps {
    private static final String POOL = "Lio/agroal/api/AgroalDataSource;";
    private static final String CONNECTION = "Ljava/sql/Connection;";
    private static final String HIBERNATE = "org.hibernate.engine.jdbc.internal.";

    @BuildStep
    List<BytecodeTransformerBuildItem> wrap() {
        return List.of(
                passResult(
                        "io.quarkus.agroal.runtime.DataSources",
                        "createDataSource",
                        POOL,
                        WatchedDataSource.class,
                        "wrap"),
                passResult(
                        HIBERNATE + "StatementPreparerImpl",
                        "connection",
                        CONNECTION,
                        WatchedConnection.class,
                        "unwatched"),
                passResult(
                        HIBERNATE + "MutationStatementPreparerImpl",
                        "connection",
                        CONNECTION,
                        WatchedConnection.class,
                        "unwatched"));
    }

    /** Makes a method pass its result through a static one of ours. */
    private static BytecodeTransformerBuildItem passResult(
            String className, String methodName, String type, Class<?> owner, String hook) {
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
                InsnList code = found.get(0).instructions;
                for (AbstractInsnNode each : code.toArray()) {
                    if (each.getOpcode() == Opcodes.ARETURN) {
                        code.insertBefore(
                                each,
                                new MethodInsnNode(
                                        Opcodes.INVOKESTATIC,
                                        org.objectweb.asm.Type.getInternalName(owner),
                                        hook,
                                        "(" + type + ")" + type));
                    }
                }
                accept(next);
            }
        });
    }
}
