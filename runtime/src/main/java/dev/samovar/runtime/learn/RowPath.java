package dev.samovar.runtime.learn;

import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedEntity;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A way from a key to rows, in names alone, so that any node can read it from the store. The path {@code items.product}
 * of a category is the steps {@code item(category_id -> id)} and {@code item(id -> product_id)}.
 */
record RowPath(Start start, List<Step> steps) {
    /**
     * @param argument the position of the argument that is the key
     * @param entity the one whose id the key is, or an empty string
     */
    record Start(int argument, String database, String entity) {}

    /**
     * @param far none for the rows of a collection of values
     * @param entity the one whose id the far columns hold, or an empty string
     */
    record Step(String table, List<String> near, List<String> far, String entity) {
        static Step of(JoinStep link, @Nullable MappedEntity entity) {
            return new Step(link.table(), link.near().names(), link.far().names(), entity == null ? "" : entity.name());
        }

        Step to(String otherEntity) {
            return new Step(table, near, far, otherEntity);
        }
    }

    RowPath then(Step step) {
        List<Step> longer = new ArrayList<>(steps);
        longer.add(step);
        return new RowPath(start, longer);
    }

    RowPath parent() {
        return new RowPath(start, steps.subList(0, steps.size() - 1));
    }

    Step last() {
        return steps.get(steps.size() - 1);
    }

    boolean startsWith(RowPath other) {
        return steps.size() >= other.steps.size()
                && steps.subList(0, other.steps.size()).equals(other.steps);
    }

    /** The steps without their entities. A subclass at one end doesn't make it another association. */
    static List<Step> links(List<Step> steps) {
        return steps.stream().map(step -> step.to("")).toList();
    }
}
