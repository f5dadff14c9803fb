package dev.samovar.deployment;

import dev.samovar.runtime.cdi.Declared;
import dev.samovar.runtime.cdi.Manifest;
import io.quarkus.builder.item.SimpleBuildItem;
import java.util.Map;

/** The annotated methods of the application's beans, free of faults. */
final class DeclarationsBuildItem extends SimpleBuildItem {
    final Map<Manifest.Declaration, Declared> declared;

    DeclarationsBuildItem(Map<Manifest.Declaration, Declared> declared) {
        this.declared = declared;
    }
}
