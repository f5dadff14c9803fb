package dev.samovar.deployment;

import dev.samovar.runtime.definition.AnnotatedMethod;
import dev.samovar.runtime.definition.MethodDeclaration;
import io.quarkus.builder.item.SimpleBuildItem;
import java.util.Map;

/** The annotated methods of the application's beans, free of faults. */
final class DeclarationsBuildItem extends SimpleBuildItem {
    final Map<MethodDeclaration, AnnotatedMethod> declared;

    DeclarationsBuildItem(Map<MethodDeclaration, AnnotatedMethod> declared) {
        this.declared = declared;
    }
}
