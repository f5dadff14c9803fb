package dev.samovar.deployment;

import dev.samovar.runtime.capture.hibernate.OrmUnit;
import dev.samovar.runtime.capture.jdbc.WatchedDataSource;
import dev.samovar.runtime.capture.jdbc.Wrappers;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.builditem.BytecodeTransformerBuildItem;
import io.quarkus.deployment.builditem.GeneratedClassBuildItem;
import java.util.List;
import java.util.function.BiConsumer;
import org.hibernate.engine.jdbc.spi.JdbcCoordinator;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.ClassNode;

/** Puts Samovar's wrapper around each data source, and around each connection that Hibernate prepares a statement on. Quarkus has a hook for neither. */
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
                passResult(HIBERNATE + "StatementPreparerImpl", "connection", CONNECTION, JdbcSteps::watch),
                passResult(HIBERNATE + "MutationStatementPreparerImpl", "connection", CONNECTION, JdbcSteps::watch));
    }

    /** Writes {@code WatchedDataSource.wrap(result, new GeneratedWrappers())}. */
    private static void wrapPool(ClassNode type, MethodVisitor code) {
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

    /** Writes {@code OrmUnit.watched(result, this.jdbcCoordinator)}. */
    private static void watch(ClassNode type, MethodVisitor code) {
        code.visitVarInsn(Opcodes.ALOAD, 0);
        code.visitFieldInsn(
                Opcodes.GETFIELD,
                type.name,
                "jdbcCoordinator",
                type.fields.stream()
                        .filter(field -> field.name.equals("jdbcCoordinator"))
                        .findAny()
                        .orElseThrow()
                        .desc);
        code.visitMethodInsn(
                Opcodes.INVOKESTATIC,
                Type.getInternalName(OrmUnit.class),
                "watched",
                "(" + CONNECTION + Type.getDescriptor(JdbcCoordinator.class) + ")" + CONNECTION,
                false);
    }

    /** Makes a method pass its result through a static one of ours. */
    private static BytecodeTransformerBuildItem passResult(
            String className, String methodName, String result, BiConsumer<ClassNode, MethodVisitor> hook) {
        return Patches.of(
                className,
                method -> method.name.equals(methodName) && method.desc.endsWith(")" + result),
                (type, method) -> Patches.before(
                        method, each -> each.getOpcode() == Opcodes.ARETURN, code -> hook.accept(type, code)));
    }
}
