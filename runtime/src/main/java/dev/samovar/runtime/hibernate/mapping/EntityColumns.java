package dev.samovar.runtime.hibernate.mapping;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.sql.SqlNames;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.bytecode.enhance.spi.LazyPropertyInitializer;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.DiscriminatedAssociationModelPart;
import org.hibernate.metamodel.mapping.EmbeddableMappingType;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.ForeignKeyDescriptor;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.type.descriptor.java.JavaType;
import org.jspecify.annotations.Nullable;

/** An entity's state as the columns that it is written to. */
public final class EntityColumns {
    /**
     * An attribute that has columns of its own.
     *
     * @param chain from the entity, through embeddables
     * @param opaque whether the state doesn't tell what the columns hold, as with a formula or a generated value
     * @param isEverUpdated whether an update can change any of its columns
     */
    public record Leaf(
            String path,
            List<AttributeMapping> chain,
            List<SelectableMapping> selectables,
            String table,
            Columns columns,
            boolean opaque,
            boolean isInserted,
            boolean isUpdated,
            boolean isEverUpdated,
            boolean isWrittenAsItIs) {
        public boolean isLoaded(Object[] state) {
            return state[chain.get(0).getStateArrayPosition()] != LazyPropertyInitializer.UNFETCHED_PROPERTY;
        }

        public boolean overlaps(String otherTable, Collection<String> names) {
            return table.equals(otherTable) && !Collections.disjoint(columns.names(), names);
        }

        public boolean isAmong(Set<String> paths) {
            return paths.stream().anyMatch(ignored -> (path + ".").startsWith(ignored + "."));
        }

        /** The JDBC value of each column. */
        public List<@Nullable Object> values(Object[] state, SharedSessionContractImplementor session) {
            Object value = state[chain.get(0).getStateArrayPosition()];
            for (int i = 1; i < chain.size() && value != null; i++) {
                value = chain.get(i).getValue(value);
            }
            return value == null
                    ? Collections.nCopies(columns.size(), null)
                    : jdbcValues(chain.get(chain.size() - 1), value, session);
        }

        @SuppressWarnings("unchecked")
        public boolean same(List<@Nullable Object> these, List<@Nullable Object> those) {
            for (int i = 0; i < columns.size(); i++) {
                Object one = these.get(i);
                Object other = those.get(i);
                if ((one == null || other == null)
                        ? one != other
                        : !((JavaType<Object>)
                                        HibernateColumns.mapping(columns, i).getJdbcJavaType())
                                .areEqual(one, other)) {
                    return false;
                }
            }
            return true;
        }
    }

    private EntityColumns() {}

    /** An id as a tuple. */
    public static Object id(EntityPersister entity, Object id, SharedSessionContractImplementor session) {
        return requireNonNull(Columns.tuple(jdbcValues(entity.getIdentifierMapping(), id, session)));
    }

    private static List<@Nullable Object> jdbcValues(
            ModelPart part, Object value, SharedSessionContractImplementor session) {
        List<@Nullable Object> values = new ArrayList<>(2);
        part.breakDownJdbcValues(value, (index, jdbcValue, column) -> values.add(jdbcValue), session);
        return values;
    }

    /** All but the id and the version. */
    public static List<Leaf> leaves(EntityPersister entity) {
        List<Leaf> leaves = new ArrayList<>();
        entity.forEachAttributeMapping(attribute -> {
            if (!entity.isVersioned() || attribute != entity.getVersionMapping().getVersionAttribute()) {
                collect(List.of(attribute), false, leaves);
            }
        });
        return leaves;
    }

    private static void collect(List<AttributeMapping> chain, boolean opaqueAbove, List<Leaf> leaves) {
        AttributeMapping attribute = chain.get(chain.size() - 1);
        boolean inverse = attribute instanceof EntityAssociationMapping toOne
                && toOne.getSideNature() == ForeignKeyDescriptor.Nature.TARGET;
        // A back reference is how Hibernate itself inserts the column that a parent's collection owns.
        if (attribute.isPluralAttributeMapping()
                || inverse
                || attribute.getAttributeName().endsWith("Backref")) {
            return;
        }
        boolean generated =
                attribute.getGenerator() != null && attribute.getGenerator().generatesOnUpdate();
        if (attribute instanceof EmbeddableValuedModelPart embedded) {
            EmbeddableMappingType type = embedded.getEmbeddableTypeDescriptor();
            boolean opaque = opaqueAbove || generated || type.getAggregateMapping() != null || type.isPolymorphic();
            type.forEachAttributeMapping(member ->
                    collect(Stream.concat(chain.stream(), Stream.of(member)).toList(), opaque, leaves));
            return;
        }
        List<SelectableMapping> columns = HibernateColumns.selectables(attribute);
        if (!columns.isEmpty()) {
            boolean opaque = opaqueAbove
                    || generated
                    || attribute instanceof DiscriminatedAssociationModelPart
                    || columns.stream().anyMatch(column -> column.isFormula() || !HibernateColumns.isPlainRead(column));
            String path = chain.stream().map(AttributeMapping::getAttributeName).collect(Collectors.joining("."));
            leaves.add(new Leaf(
                    path,
                    chain,
                    columns,
                    SqlNames.of(columns.get(0).getContainingTableExpression()),
                    HibernateColumns.of(columns),
                    opaque,
                    columns.stream().allMatch(SelectableMapping::isInsertable),
                    columns.stream().allMatch(SelectableMapping::isUpdateable),
                    opaque || columns.stream().anyMatch(SelectableMapping::isUpdateable),
                    columns.stream()
                            .map(SelectableMapping::getWriteExpression)
                            .allMatch(sql -> sql == null || sql.equals("?"))));
        }
    }
}
