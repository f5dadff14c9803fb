package dev.samovar.deployment;

import dev.samovar.runtime.definition.BeanCalls;
import io.quarkus.arc.processor.InvokerInfo;
import io.quarkus.builder.item.SimpleBuildItem;
import java.util.Map;

/** The invokers that the container generates, by {@link BeanCalls#invokerKey}. */
final class InvokersBuildItem extends SimpleBuildItem {
    final Map<String, InvokerInfo> byKey;

    InvokersBuildItem(Map<String, InvokerInfo> byKey) {
        this.byKey = byKey;
    }
}
