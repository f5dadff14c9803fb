package dev.samovar.deployment;

import io.quarkus.builder.item.MultiBuildItem;

/** A fault in the application. All are reported together. */
final class FaultBuildItem extends MultiBuildItem {
    final String message;

    FaultBuildItem(String message) {
        this.message = message;
    }
}
