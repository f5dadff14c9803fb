package dev.samovar.deployment;

import io.quarkus.builder.item.MultiBuildItem;

/** The value type of a REST method that returns a cup. */
final class PouredBuildItem extends MultiBuildItem {
    final String typeName;

    PouredBuildItem(String typeName) {
        this.typeName = typeName;
    }
}
