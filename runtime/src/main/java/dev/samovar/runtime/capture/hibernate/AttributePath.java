package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.sql.SqlNames;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.hibernate.Hibernate;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.DiscriminatedAssociationModelPart;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.EntityValuedModelPart;
import org.hibernate.metamodel.mapping.ForeignKeyDescriptor;
import org.hibernate.metamodel.mapping.ManagedMappingType;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/**
 * A dotted path of attributes from an entity, such as {@code items.product}.
 *
 * @param steps one for each attribute
 */
record AttributePath(EntityPersister start, List<AttributeMapping> steps) {
    /** It ends early where the mapping doesn't say what comes next, as after an {@code @Any}. Returns null if an attribute is unknown. */
    static @Nullable AttributePath of(EntityPersister start, String path) {
        List<AttributeMapping> steps = new ArrayList<>();
        ManagedMappingType type = start;
        for (String name : path.split("\\.", -1)) {
            if (type == null) {
                break;
            }
            if (!(type.findSubPart(name, null) instanceof AttributeMapping attribute)) {
                return null;
            }
            steps.add(attribute);
            ModelPart target = targetOf(attribute);
            type = target instanceof EntityValuedModelPart entity
                    ? entity.getEntityMappingType()
                    : target instanceof EmbeddableValuedModelPart embedded
                            ? embedded.getEmbeddableTypeDescriptor()
                            : null;
        }
        return new AttributePath(start, steps);
    }

    private static ModelPart targetOf(AttributeMapping attribute) {
        return attribute instanceof PluralAttributeMapping plural ? plural.getElementDescriptor() : attribute;
    }

    /** Null unless the attribute is an association to one entity type. */
    static @Nullable EntityPersister entityOf(AttributeMapping attribute) {
        return targetOf(attribute) instanceof EntityValuedModelPart entity
                ? entity.getEntityMappingType().getEntityPersister()
                : null;
    }

    /** The table and columns that hold an association's link, which its two directions share. Empty for any other attribute. */
    static String linkOf(AttributeMapping attribute) {
        ForeignKeyDescriptor key = attribute instanceof PluralAttributeMapping plural
                ? plural.getKeyDescriptor()
                : attribute instanceof EntityAssociationMapping toOne ? toOne.getForeignKeyDescriptor() : null;
        boolean joinTable = attribute instanceof PluralAttributeMapping plural
                && plural.getCollectionDescriptor().isManyToMany();
        return key == null
                ? ""
                : SqlNames.of(key.getKeyTable()) + (joinTable ? "" : EntityColumns.names(key.getKeyPart()));
    }

    AttributePath first(int count) {
        return new AttributePath(start, steps.subList(0, count));
    }

    /** The last entity on it. */
    EntityPersister owner() {
        return steps.stream()
                .map(AttributePath::entityOf)
                .filter(Objects::nonNull)
                .reduce(start, (earlier, later) -> later);
    }

    Set<String> tables() {
        Set<String> tables = new HashSet<>();
        for (AttributeMapping step : steps) {
            EntityPersister entity = entityOf(step);
            tables.addAll(
                    entity != null
                            ? MappedTables.of(entity)
                            : targetOf(step) instanceof DiscriminatedAssociationModelPart ? Columns.ALL : Set.of());
            if (step instanceof PluralAttributeMapping plural) {
                tables.add(MappedTables.of(plural));
                if (plural.getIndexDescriptor() instanceof EntityValuedModelPart key) {
                    tables.addAll(MappedTables.of(key.getEntityMappingType().getEntityPersister()));
                }
            }
        }
        return tables;
    }

    /** Loads whatever on the path isn't loaded yet. A fill that has gone this way itself runs no further query. */
    void load(Collection<?> roots) {
        Collection<?> level = roots;
        for (AttributeMapping step : steps) {
            Set<Object> next = Collections.newSetFromMap(new IdentityHashMap<>());
            for (Object owner : level) {
                Object value =
                        step.getDeclaringType().getJavaType().getJavaTypeClass().isInstance(owner)
                                ? step.getValue(owner)
                                : null;
                if (value instanceof Map<?, ?> map) {
                    map.keySet().forEach(Hibernate::initialize);
                }
                Collection<?> items = !step.isPluralAttributeMapping() || value == null
                        ? Collections.singleton(value)
                        : value instanceof Map<?, ?> map
                                ? map.values()
                                : value instanceof Object[] array
                                        ? Arrays.asList(array)
                                        : value instanceof Collection<?> all ? all : List.of();
                items.forEach(Hibernate::initialize);
                items.stream().filter(Objects::nonNull).map(Hibernate::unproxy).forEach(next::add);
            }
            level = next;
        }
    }
}
