package dev.samovar.runtime.hibernate.mapping;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.sql.SqlNames;
import java.util.ArrayList;
import java.util.List;
import org.hibernate.metamodel.mapping.CollectionPart;
import org.hibernate.metamodel.mapping.CompositeIdentifierMapping;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.EntityValuedModelPart;
import org.hibernate.metamodel.mapping.ForeignKeyDescriptor;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Finds every foreign key in a mapping, and the association that follows it. */
final class MappedAssociations {
    /** @param target null if the columns refer to something other than an id */
    record ForeignKey(
            String table, Columns columns, @Nullable EntityPersister target) {}

    /** @param target null for a collection of values */
    record Link(
            EntityPersister from,
            String name,
            JoinStep step,
            boolean toOne,
            @Nullable EntityPersister target) {}

    final List<ForeignKey> keys = new ArrayList<>();
    final List<Link> links = new ArrayList<>();

    MappedAssociations(List<EntityPersister> entities) {
        for (EntityPersister entity : entities) {
            if (entity.getIdentifierMapping() instanceof CompositeIdentifierMapping id) {
                add(entity, "", id, null);
            }
            entity.forEachAttributeMapping(attribute -> add(entity, attribute.getAttributeName(), attribute, null));
        }
    }

    /** @param inside the owner's key in the collection of values that holds the part, if any does */
    private void add(EntityPersister owner, String name, ModelPart part, @Nullable Columns inside) {
        if (part instanceof PluralAttributeMapping plural) {
            addCollection(owner, name, plural);
        } else if (part instanceof EntityAssociationMapping toOne) {
            addToOne(owner, name, toOne, inside);
        } else if (part instanceof EmbeddableValuedModelPart embedded) {
            embedded.getEmbeddableTypeDescriptor()
                    .forEachAttributeMapping(member ->
                            add(owner, (name.isEmpty() ? "" : name + ".") + member.getAttributeName(), member, inside));
        }
    }

    private void addToOne(
            EntityPersister owner, String name, EntityAssociationMapping toOne, @Nullable Columns inside) {
        EntityPersister target = toOne.getAssociatedEntityMappingType().getEntityPersister();
        ForeignKeyDescriptor key = toOne.getForeignKeyDescriptor();
        if (key == null) {
            return;
        }
        String table = key.getKeyTable();
        if (toOne.getSideNature() == ForeignKeyDescriptor.Nature.TARGET) {
            link(owner, name, table, MappedTables.toId(key, owner), MappedTables.keyIn(target, table), true, target);
        } else {
            link(
                    owner,
                    name,
                    table,
                    inside != null ? inside : MappedTables.keyIn(owner, table),
                    addKey(key, target),
                    true,
                    target);
        }
    }

    private void addCollection(EntityPersister owner, String name, PluralAttributeMapping plural) {
        ForeignKeyDescriptor key = plural.getKeyDescriptor();
        Columns near = addKey(key, plural.getCollectionDescriptor().getOwnerEntityPersister());
        CollectionPart element = plural.getElementDescriptor();
        EntityPersister target = element instanceof EntityValuedModelPart entity
                ? entity.getEntityMappingType().getEntityPersister()
                : null;
        boolean oneToMany = plural.getCollectionDescriptor().isOneToMany();
        Columns far = target == null
                ? Columns.NONE
                : oneToMany
                        ? MappedTables.keyIn(target, key.getKeyTable())
                        : addKey(((EntityAssociationMapping) element).getForeignKeyDescriptor(), target);
        link(owner, name, key.getKeyTable(), near, far, false, target);
        if (element instanceof EmbeddableValuedModelPart && near != null) {
            add(owner, name, element, near);
        }
        if (plural.getIndexDescriptor() != null && !oneToMany && near != null) {
            add(owner, name + ".{key}", plural.getIndexDescriptor(), near);
        }
    }

    /** Returns the key's columns in the order of the target's id, or null if they refer to something else. */
    private @Nullable Columns addKey(@Nullable ForeignKeyDescriptor key, EntityPersister target) {
        Columns columns = MappedTables.toId(key, target);
        if (key != null && columns != null) {
            keys.add(new ForeignKey(SqlNames.of(key.getKeyTable()), columns, target));
        } else if (key != null
                && HibernateColumns.selectables(key.getKeyPart()).stream().noneMatch(SelectableMapping::isFormula)) {
            keys.add(new ForeignKey(
                    SqlNames.of(key.getKeyTable()),
                    HibernateColumns.of(HibernateColumns.selectables(key.getKeyPart())),
                    null));
            keys.add(new ForeignKey(
                    SqlNames.of(key.getTargetTable()),
                    HibernateColumns.of(HibernateColumns.selectables(key.getTargetPart())),
                    null));
        }
        return columns;
    }

    private void link(
            EntityPersister from,
            String name,
            String table,
            @Nullable Columns near,
            @Nullable Columns far,
            boolean toOne,
            @Nullable EntityPersister target) {
        if (near != null && far != null) {
            links.add(new Link(from, name, new JoinStep(table, near, far), toOne, target));
        }
    }
}
