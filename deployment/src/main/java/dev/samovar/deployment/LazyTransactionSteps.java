package dev.samovar.deployment;

import dev.samovar.runtime.hibernate.read.LazyTransaction;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.builditem.BytecodeTransformerBuildItem;
import io.quarkus.hibernate.orm.deployment.PersistenceUnitDescriptorBuildItem;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.TypeInsnNode;
import org.objectweb.asm.tree.VarInsnNode;

/** Lets {@link LazyTransaction} know just before a session would refuse an operation for want of a transaction. Neither Quarkus nor Hibernate has a hook for that. */
class LazyTransactionSteps {
    private static final String HOOK = org.objectweb.asm.Type.getInternalName(LazyTransaction.class);
    private static final String SESSIONS = "io.quarkus.hibernate.orm.runtime.session.";

    @BuildStep
    void addHooks(
            List<PersistenceUnitDescriptorBuildItem> units, BuildProducer<BytecodeTransformerBuildItem> transformers) {
        if (!units.isEmpty()) {
            transformers.produce(
                    prefix(SESSIONS + "TransactionScopedSession", LazyTransactionSteps::inInjectedSession));
            transformers.produce(
                    prefix(SESSIONS + "TransactionScopedStatelessSession", LazyTransactionSteps::inInjectedSession));
            transformers.produce(prefix(
                    "org.hibernate.internal.AbstractSharedSessionContract", LazyTransactionSteps::inHibernateSession));
        }
    }

    private static InsnList inInjectedSession(MethodNode method) {
        InsnList call = new InsnList();
        if (Arrays.stream(method.instructions.toArray())
                .anyMatch(each -> each instanceof TypeInsnNode created
                        && created.desc.equals("jakarta/persistence/TransactionRequiredException"))) {
            call.add(new MethodInsnNode(Opcodes.INVOKESTATIC, HOOK, "needed", "()V"));
        }
        return call;
    }

    private static InsnList inHibernateSession(MethodNode method) {
        InsnList call = new InsnList();
        boolean query = method.name.equals("prepareForQueryExecution") && method.desc.equals("(Z)V");
        if (query || method.name.equals("checkTransactionNeededForUpdateOperation")) {
            call.add(new VarInsnNode(Opcodes.ALOAD, 0));
            call.add(query ? new VarInsnNode(Opcodes.ILOAD, 1) : new InsnNode(Opcodes.ICONST_1));
            call.add(new MethodInsnNode(Opcodes.INVOKESTATIC, HOOK, "needed", "(Ljava/lang/Object;Z)V"));
        }
        return call;
    }

    private static BytecodeTransformerBuildItem prefix(String className, Function<MethodNode, InsnList> code) {
        return new BytecodeTransformerBuildItem(className, (name, next) -> new ClassNode(Opcodes.ASM9) {
            @Override
            public void visitEnd() {
                for (MethodNode method : methods) {
                    method.instructions.insert(code.apply(method));
                    method.maxStack = Math.max(method.maxStack, 2);
                }
                accept(next);
            }
        });
    }
}
