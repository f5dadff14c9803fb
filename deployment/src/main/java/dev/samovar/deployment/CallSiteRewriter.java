package dev.samovar.deployment;

import dev.samovar.runtime.capture.ThreadHooks;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Handle;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.GeneratorAdapter;

/**
 * Sends each of a class's {@link CallSites} through a small static method of its own, which calls the hook and then the original.
 * Method references go the same way. No branch is added, so the class's stack frames stay as they are.
 */
final class CallSiteRewriter extends ClassVisitor {
    private static final int FIELD = 9;
    private static final int METHOD = 10;
    private static final int INTERFACE_METHOD = 11;
    private static final String OBJECT = "Ljava/lang/Object;";
    static final String HOOK_PARAMETERS = "(" + OBJECT + "Ljava/lang/String;" + OBJECT + ")";

    /** A member that a class refers to. */
    record Reference(String owner, String name, String descriptor) {}

    /** @param receiver null for a static method or a constructor */
    private record Bridge(
            int opcode,
            Reference target,
            boolean onInterface,
            @Nullable Type receiver,
            CallSites.Hook hook) {
        String descriptor() {
            return Type.getMethodDescriptor(
                    opcode == Opcodes.INVOKESPECIAL
                            ? Type.getObjectType(target.owner)
                            : Type.getReturnType(target.descriptor),
                    Stream.concat(Stream.ofNullable(receiver), Arrays.stream(Type.getArgumentTypes(target.descriptor)))
                            .toArray(Type[]::new));
        }
    }

    private final CallSites sites;
    private final Map<Bridge, String> bridges = new LinkedHashMap<>();
    private String self = "";
    private boolean isInterface;
    private boolean takesBridges;

    private CallSiteRewriter(CallSites sites, ClassVisitor next) {
        super(Opcodes.ASM9, next);
        this.sites = sites;
    }

    /** Reads only the constant pool, since most classes need no more. */
    static List<Reference> references(byte[] bytes) {
        ClassReader reader = new ClassReader(bytes);
        char[] buffer = new char[reader.getMaxStringLength()];
        List<Reference> references = new ArrayList<>();
        for (int i = 1; i < reader.getItemCount(); i++) {
            int at = reader.getItem(i);
            if (at > 0 && (bytes[at - 1] == FIELD || bytes[at - 1] == METHOD || bytes[at - 1] == INTERFACE_METHOD)) {
                int nameAndType = reader.getItem(reader.readUnsignedShort(at + 2));
                references.add(new Reference(
                        reader.readClass(at, buffer),
                        reader.readUTF8(nameAndType, buffer),
                        reader.readUTF8(nameAndType + 2, buffer)));
            }
        }
        return references;
    }

    static boolean concerns(CallSites sites, Reference reference) {
        return reference.descriptor.startsWith("(")
                ? sites.hookFor("", reference.owner, reference.name, reference.descriptor) != null
                : sites.isThreadLocal(reference.descriptor);
    }

    static byte[] rewrite(CallSites sites, byte[] bytes) {
        ClassReader reader = new ClassReader(bytes);
        ClassWriter writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS);
        reader.accept(new CallSiteRewriter(sites, writer), 0);
        return writer.toByteArray();
    }

    @Override
    public void visit(
            int version,
            int access,
            String name,
            @Nullable String signature,
            @Nullable String superName,
            String @Nullable [] interfaces) {
        self = name;
        isInterface = (access & Opcodes.ACC_INTERFACE) != 0;
        takesBridges = !isInterface || (version & 0xFFFF) >= Opcodes.V1_8;
        super.visit(version, access, name, signature, superName, interfaces);
    }

    private String nameOf(Bridge bridge) {
        return bridges.computeIfAbsent(bridge, absent -> "samovar$observe$" + bridges.size());
    }

    @Override
    public MethodVisitor visitMethod(
            int access, String method, String shape, @Nullable String signature, String @Nullable [] exceptions) {
        return new MethodVisitor(Opcodes.ASM9, super.visitMethod(access, method, shape, signature, exceptions)) {
            @Override
            public void visitMethodInsn(int opcode, String owner, String name, String descriptor, boolean onInterface) {
                CallSites.Hook hook = sites.hookFor(self, owner, name, descriptor);
                if (hook != null && opcode != Opcodes.INVOKESPECIAL && takesBridges) {
                    Bridge bridge = new Bridge(
                            opcode,
                            new Reference(owner, name, descriptor),
                            onInterface,
                            opcode == Opcodes.INVOKESTATIC ? null : Type.getObjectType(owner),
                            hook);
                    super.visitMethodInsn(Opcodes.INVOKESTATIC, self, nameOf(bridge), bridge.descriptor(), isInterface);
                    return;
                }
                if (hook != null && name.equals("<init>") && hook.replaces() == CallSites.Replaces.NOTHING) {
                    super.visitInsn(Opcodes.ACONST_NULL);
                    super.visitLdcInsn(hook.label());
                    super.visitInsn(Opcodes.ACONST_NULL);
                    super.visitMethodInsn(
                            Opcodes.INVOKESTATIC, hook.owner(), hook.name(), HOOK_PARAMETERS + "V", false);
                }
                super.visitMethodInsn(opcode, owner, name, descriptor, onInterface);
            }

            @Override
            public void visitInvokeDynamicInsn(String name, String descriptor, Handle bootstrap, Object... arguments) {
                Object[] given = arguments.clone();
                if (bootstrap.getName().equals("metafactory") && given[1] instanceof Handle target) {
                    given[1] = bridged(target, Type.getArgumentTypes(descriptor));
                }
                super.visitInvokeDynamicInsn(name, descriptor, bootstrap, given);
            }

            @Override
            public void visitFieldInsn(int opcode, String owner, String name, String descriptor) {
                if (opcode == Opcodes.PUTSTATIC && sites.isThreadLocal(descriptor)) {
                    super.visitInsn(Opcodes.DUP);
                    super.visitLdcInsn(owner.replace('/', '.') + "." + name);
                    super.visitMethodInsn(
                            Opcodes.INVOKESTATIC,
                            Type.getInternalName(ThreadHooks.class),
                            "declared",
                            "(" + OBJECT + "Ljava/lang/String;)V",
                            false);
                }
                super.visitFieldInsn(opcode, owner, name, descriptor);
            }
        };
    }

    /** A bound receiver must keep the very type that it is captured with. */
    private Handle bridged(Handle target, Type[] captured) {
        CallSites.Hook hook = sites.hookFor(self, target.getOwner(), target.getName(), target.getDesc());
        int opcode = switch (target.getTag()) {
            case Opcodes.H_INVOKESTATIC -> Opcodes.INVOKESTATIC;
            case Opcodes.H_INVOKEVIRTUAL -> Opcodes.INVOKEVIRTUAL;
            case Opcodes.H_INVOKEINTERFACE -> Opcodes.INVOKEINTERFACE;
            case Opcodes.H_NEWINVOKESPECIAL -> Opcodes.INVOKESPECIAL;
            default -> Opcodes.NOP;
        };
        if (hook == null || opcode == Opcodes.NOP) {
            return target;
        }
        Type receiver = opcode == Opcodes.INVOKESTATIC || opcode == Opcodes.INVOKESPECIAL
                ? null
                : captured.length > 0 ? captured[0] : Type.getObjectType(target.getOwner());
        Bridge bridge = new Bridge(
                opcode,
                new Reference(target.getOwner(), target.getName(), target.getDesc()),
                target.isInterface(),
                receiver,
                hook);
        return new Handle(Opcodes.H_INVOKESTATIC, self, nameOf(bridge), bridge.descriptor(), isInterface);
    }

    @Override
    public void visitEnd() {
        bridges.forEach(this::write);
        super.visitEnd();
    }

    private void write(Bridge bridge, String name) {
        int access = Opcodes.ACC_PRIVATE | Opcodes.ACC_STATIC | Opcodes.ACC_SYNTHETIC;
        GeneratorAdapter code = new GeneratorAdapter(
                super.visitMethod(access, name, bridge.descriptor(), null, null), access, name, bridge.descriptor());
        Type[] parameters = Type.getArgumentTypes(bridge.descriptor());
        int first = bridge.receiver == null ? 0 : 1;
        CallSites.Hook hook = bridge.hook;
        code.visitCode();
        loadOrNull(code, parameters, first - 1);
        code.push(hook.label());
        loadOrNull(code, parameters, first);
        code.visitMethodInsn(
                Opcodes.INVOKESTATIC,
                hook.owner(),
                hook.name(),
                HOOK_PARAMETERS + (hook.replaces() == CallSites.Replaces.NOTHING ? "V" : OBJECT),
                false);
        int replaced = hook.replaces() == CallSites.Replaces.RECEIVER ? first - 1 : first;
        if (hook.replaces() != CallSites.Replaces.NOTHING && replaced < 0) {
            code.pop();
        } else if (hook.replaces() != CallSites.Replaces.NOTHING) {
            code.checkCast(parameters[replaced]);
            code.storeArg(replaced);
        }
        if (bridge.opcode == Opcodes.INVOKESPECIAL) {
            code.newInstance(Type.getObjectType(bridge.target.owner));
            code.dup();
        }
        code.loadArgs();
        code.visitMethodInsn(
                bridge.opcode, bridge.target.owner, bridge.target.name, bridge.target.descriptor, bridge.onInterface);
        code.returnValue();
        code.endMethod();
    }

    private static void loadOrNull(GeneratorAdapter code, Type[] parameters, int position) {
        if (position >= 0 && position < parameters.length && parameters[position].getSort() >= Type.ARRAY) {
            code.loadArg(position);
        } else {
            code.visitInsn(Opcodes.ACONST_NULL);
        }
    }
}
