package dev.samovar.runtime.capture.hibernate;

import static java.util.Objects.requireNonNull;

import dev.samovar.Change;
import dev.samovar.SamovarException;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.jspecify.annotations.Nullable;

/**
 * A change for the user's function.
 *
 * @param old attributes by name, or null if they aren't known
 * @param now likewise
 */
record EntityChange(
        Class<?> entity,
        Object id,
        @Nullable Map<String, @Nullable Object> old,
        @Nullable Map<String, @Nullable Object> now)
        implements Change {
    /** A row that doesn't exist. */
    static final Map<String, @Nullable Object> ABSENT = Collections.unmodifiableMap(new HashMap<>());

    static Map<String, @Nullable Object> attributes(EntityLayout layout, Object[] state) {
        Map<String, @Nullable Object> attributes = new HashMap<>();
        for (EntityColumns.Leaf leaf : layout.leaves) {
            AttributeMapping attribute = leaf.chain().get(0);
            if (leaf.chain().size() == 1
                    && leaf.isLoaded(state)
                    && attribute.getGenerator() == null
                    && leaf.selectables().stream().noneMatch(SelectableMapping::isFormula)) {
                Object value = state[attribute.getStateArrayPosition()];
                boolean target = value != null
                        && attribute instanceof EntityAssociationMapping toOne
                        && toOne.getJavaType().getJavaTypeClass().isInstance(value);
                attributes.put(
                        leaf.path(),
                        target
                                ? layout.persister
                                        .getFactory()
                                        .getPersistenceUnitUtil()
                                        .getIdentifier(value)
                                : value);
            }
        }
        return attributes;
    }

    @Override
    public @Nullable Object before(String attribute) {
        return value(old, attribute);
    }

    @Override
    public @Nullable Object after(String attribute) {
        return value(now, attribute);
    }

    private @Nullable Object value(@Nullable Map<String, @Nullable Object> attributes, String attribute) {
        if (attributes != ABSENT && (attributes == null || !attributes.containsKey(attribute))) {
            throw new SamovarException(
                    "This change of " + entity.getSimpleName() + " doesn't tell the value of \"" + attribute + "\".");
        }
        return requireNonNull(attributes).get(attribute);
    }
}
