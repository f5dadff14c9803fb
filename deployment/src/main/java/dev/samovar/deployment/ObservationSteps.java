package dev.samovar.deployment;

import dev.samovar.runtime.capture.BeanHooks;
import dev.samovar.runtime.capture.CallerState;
import dev.samovar.runtime.capture.hibernate.ReportsEdits;
import dev.samovar.runtime.quarkus.SamovarRecorder;
import dev.samovar.runtime.serve.EntityReaders;
import io.quarkus.arc.deployment.SyntheticBeanBuildItem;
import io.quarkus.deployment.Capabilities;
import io.quarkus.deployment.Capability;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.annotations.ExecutionTime;
import io.quarkus.deployment.annotations.Record;
import io.quarkus.deployment.builditem.ApplicationArchivesBuildItem;
import io.quarkus.deployment.builditem.BytecodeTransformerBuildItem;
import io.quarkus.deployment.builditem.CombinedIndexBuildItem;
import io.quarkus.deployment.pkg.builditem.CurateOutcomeBuildItem;
import io.quarkus.hibernate.orm.deployment.JpaModelBuildItem;
import io.quarkus.maven.dependency.ResolvedDependency;
import io.quarkus.paths.PathVisit;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;

/** Puts the hooks into the application and its libraries, by which a fill is seen to read its caller, the clock or another service. */
class ObservationSteps {
    /** What these read is their own business, or is seen in another way. */
    private static final Pattern FRAMEWORKS = Pattern.compile(
            "(io\\.(quarkus|smallrye|vertx|netty|agroal|opentelemetry|micrometer|prometheus|rest-assured|zonky|github\\.crac)|jakarta|net\\.bytebuddy|ch\\.qos"
                    + "|org\\.(jboss|wildfly|hibernate|eclipse|glassfish|slf4j|antlr|graalvm|crac|jctools|bouncycastle|bitbucket\\.b_c|postgresql|mariadb|jooq|flywaydb|liquibase|ow2|yaml|reactivestreams|jetbrains|apache\\.(logging|groovy|maven)|junit|assertj|mockito|awaitility|hamcrest|openjdk)"
                    + "|com\\.(fasterxml|h2database|mysql|oracle|microsoft\\.sqlserver|ibm\\.db2|zaxxer|spotify|cronutils|aayushatharva|github\\.ben-manes|google\\.(guava|protobuf)))[.:].*|dev\\.samovar:quarkus-samovar");

    @BuildStep
    @Record(ExecutionTime.STATIC_INIT)
    SyntheticBeanBuildItem rewriteCallSites(
            SamovarRecorder recorder,
            ApplicationArchivesBuildItem archives,
            CurateOutcomeBuildItem application,
            CombinedIndexBuildItem index,
            Capabilities capabilities,
            BuildProducer<BytecodeTransformerBuildItem> transformers) {
        CallSites sites = new CallSites(index.getIndex(), capabilities.isPresent(Capability.SECURITY));
        Set<String> rewritten = new TreeSet<>();
        Set<String> entityReaders = new TreeSet<>();
        Set<String> ownClasses = new TreeSet<>();
        ResolvedDependency itself = application.getApplicationModel().getAppArtifact();
        BiConsumer<PathVisit, Boolean> scan = (file, own) -> {
            String path = file.getRelativePath("/");
            if (path.endsWith(".class") && !path.startsWith("META-INF/") && !path.endsWith("-info.class")) {
                String name =
                        path.substring(0, path.length() - ".class".length()).replace('/', '.');
                if (own && CallerState.hasFrameworksName(name)) {
                    ownClasses.add(name);
                }
                for (CallSiteRewriter.Reference reference : referencesOf(file.getPath())) {
                    if (CallSiteRewriter.concerns(sites, reference)) {
                        rewritten.add(name);
                    }
                    if (CallSites.readsEntity(reference.owner(), reference.name())) {
                        entityReaders.add(name);
                    }
                }
            }
        };
        archives.getAllApplicationArchives().stream()
                .filter(archive -> archive == archives.getRootArchive() || archive.getResolvedDependency() == null)
                .forEach(archive -> archive.accept(tree -> tree.walk(file -> scan.accept(file, true))));
        application.getApplicationModel().getRuntimeDependencies().stream()
                .filter(library -> library.isJar()
                        && (isOwn(library, itself)
                                || !FRAMEWORKS
                                        .matcher(library.getGroupId() + ":" + library.getArtifactId())
                                        .matches()))
                .forEach(library -> library.getContentTree().walk(file -> scan.accept(file, isOwn(library, itself))));
        recorder.applicationClasses(ownClasses);
        rewritten.forEach(name -> transformers.produce(new BytecodeTransformerBuildItem.Builder()
                .setClassToTransform(name)
                .setInputTransformer((same, bytes) -> CallSiteRewriter.rewrite(sites, bytes))
                .build()));
        return SyntheticBeanBuildItem.configure(EntityReaders.class)
                .scope(Singleton.class)
                .supplier(recorder.entityReaders(new ArrayList<>(entityReaders)))
                .done();
    }

    /** Whether it is a module of the application, whatever that calls itself. */
    private static boolean isOwn(ResolvedDependency library, ResolvedDependency application) {
        return library.getGroupId().equals(application.getGroupId())
                && library.getVersion().equals(application.getVersion())
                && !library.isRuntimeExtensionArtifact();
    }

    /** A class that is too new or too odd to be read can't be loaded either. */
    private static List<CallSiteRewriter.Reference> referencesOf(Path file) {
        try {
            return CallSiteRewriter.references(Files.readAllBytes(file));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (IllegalArgumentException | IndexOutOfBoundsException unreadable) {
            return List.of();
        }
    }

    /** Each call through the proxy of a bean that lives shorter than the application comes here. Its last parameter is the bean. */
    @BuildStep
    BytecodeTransformerBuildItem hearBeans() {
        return Patches.of(
                "io.quarkus.arc.impl.ClientProxies",
                method -> method.name.matches("get(SingleContext)?Delegate"),
                (type, method) -> {
                    int bean = Type.getArgumentTypes(method.desc).length - 1;
                    String hooks = Type.getInternalName(BeanHooks.class);
                    Patches.atStart(method, code -> {
                        code.visitVarInsn(Opcodes.ALOAD, bean);
                        code.visitMethodInsn(Opcodes.INVOKESTATIC, hooks, "before", "(Ljava/lang/Object;)V", false);
                    });
                    Patches.before(method, each -> each.getOpcode() == Opcodes.ARETURN, code -> {
                        code.visitVarInsn(Opcodes.ALOAD, bean);
                        code.visitMethodInsn(
                                Opcodes.INVOKESTATIC,
                                hooks,
                                "after",
                                "(Ljava/lang/Object;Ljava/lang/Object;)Ljava/lang/Object;",
                                false);
                    });
                });
    }

    /** The lower priority sees a class after Hibernate has enhanced it. */
    @BuildStep
    List<BytecodeTransformerBuildItem> hearEditsOfEntities(Optional<JpaModelBuildItem> model) {
        String reports = Type.getInternalName(ReportsEdits.class);
        return model.stream()
                .flatMap(each -> each.getManagedClassNames().stream())
                .map(name -> Patches.of(name, -1, type -> {
                    type.methods.stream()
                            .filter(method -> method.name.startsWith("$$_hibernate_write_"))
                            .forEach(method -> Patches.atStart(method, code -> {
                                code.visitVarInsn(Opcodes.ALOAD, 0);
                                code.visitMethodInsn(
                                        Opcodes.INVOKESTATIC, reports, "edited", "(Ljava/lang/Object;)V", true);
                            }));
                    if (type.interfaces.stream().anyMatch(each -> each.endsWith("SelfDirtinessTracker"))) {
                        type.interfaces.add(reports);
                    }
                }))
                .toList();
    }

    @BuildStep
    BytecodeTransformerBuildItem hearEditsOfCollections() {
        Predicate<AbstractInsnNode> setsDirty = each -> each instanceof org.objectweb.asm.tree.FieldInsnNode field
                && field.getOpcode() == Opcodes.PUTFIELD
                && field.name.equals("dirty")
                && field.getPrevious().getOpcode() != Opcodes.ICONST_0;
        return Patches.of(
                "org.hibernate.collection.spi.AbstractPersistentCollection",
                method -> Arrays.stream(method.instructions.toArray()).anyMatch(setsDirty),
                (type, method) -> Patches.before(
                        method,
                        setsDirty,
                        code -> code.visitMethodInsn(
                                Opcodes.INVOKESTATIC,
                                Type.getInternalName(ReportsEdits.class),
                                "editedCollection",
                                "()V",
                                true)));
    }
}
