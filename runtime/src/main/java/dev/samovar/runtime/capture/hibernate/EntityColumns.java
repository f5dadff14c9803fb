package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.sql.SqlNames;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.UUID;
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
import org.hibernate.metamodel.mapping.JdbcMapping;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.sql.Template;
import org.jspecify.annotations.Nullable;

/** An entity's state as the columns that it is written to. */
final class EntityColumns {
    /**
     * An attribute that has columns of its own.
     *
     * @param chain from the entity, through embeddables
     * @param isPlain whether the state tells what the columns hold, as it doesn't for a formula or a generated value
     */
    record Leaf(
            String path,
            List<AttributeMapping> chain,
            List<SelectableMapping> selectables,
            String table,
            List<String> columns,
            boolean isPlain) {
        int position() {
            return chain.get(0).getStateArrayPosition();
        }

        boolean isLoaded(Object[] state) {
            return state[position()] != LazyPropertyInitializer.UNFETCHED_PROPERTY;
        }

        /** The JDBC value of each column. */
        List<@Nullable Object> values(Object[] state, SharedSessionContractImplementor session) {
            Object value = state[position()];
            for (int i = 1; i < chain.size() && value != null; i++) {
                value = chain.get(i).getValue(value);
            }
            return value == null
                    ? Collections.nCopies(columns.size(), null)
                    : jdbcValues(chain.get(chain.size() - 1), value, session);
        }
    }

    private EntityColumns() {}

    /** As the driver is given them. A value that takes more than a plain conversion is unknown. */
    static List<@Nullable Object> jdbcValues(ModelPart part, Object value, SharedSessionContractImplementor session) {
        List<@Nullable Object> values = new ArrayList<>(2);
        part.breakDownJdbcValues(
                value, (index, jdbcValue, column) -> values.add(bound(jdbcValue, column.getJdbcMapping())), session);
        return values;
    }

    private static @Nullable Object bound(@Nullable Object value, JdbcMapping mapping) {
        int type = mapping.getJdbcType().getDefaultSqlTypeCode();
        if (value instanceof Enum<?> constant) {
            return org.hibernate.type.SqlTypes.isCharacterType(type)
                            || type == org.hibernate.type.SqlTypes.ENUM
                            || type == org.hibernate.type.SqlTypes.NAMED_ENUM
                    ? constant.name()
                    : org.hibernate.type.SqlTypes.isIntegral(type) ? (Object) constant.ordinal() : Values.UNKNOWN;
        }
        if (value instanceof UUID uuid && org.hibernate.type.SqlTypes.isBinaryType(type)) {
            return ByteBuffer.allocate(16)
                    .putLong(uuid.getMostSignificantBits())
                    .putLong(uuid.getLeastSignificantBits())
                    .array();
        }
        return value instanceof UUID && org.hibernate.type.SqlTypes.isCharacterType(type) ? value.toString() : value;
    }

    static List<SelectableMapping> selectables(ModelPart part) {
        List<SelectableMapping> columns = new ArrayList<>();
        part.forEachSelectable((index, column) -> columns.add(column));
        return columns;
    }

    static List<String> names(ModelPart part) {
        return selectables(part).stream()
                .map(column -> SqlNames.of(column.getSelectionExpression()).intern())
                .toList();
    }

    /** All but the id and the version. */
    static List<Leaf> leaves(EntityPersister entity) {
        List<Leaf> leaves = new ArrayList<>();
        entity.forEachAttributeMapping(attribute -> {
            if (!entity.isVersioned() || attribute != entity.getVersionMapping().getVersionAttribute()) {
                collect(List.of(attribute), true, leaves);
            }
        });
        return leaves;
    }

    private static void collect(List<AttributeMapping> chain, boolean plainAbove, List<Leaf> leaves) {
        AttributeMapping attribute = chain.get(chain.size() - 1);
        boolean inverse = attribute instanceof EntityAssociationMapping toOne
                && toOne.getSideNature() == ForeignKeyDescriptor.Nature.TARGET;
        // A back reference is how Hibernate itself inserts the column that a parent's collection owns.
        if (attribute.isPluralAttributeMapping()
                || inverse
                || attribute.getAttributeName().endsWith("Backref")) {
            return;
        }
        boolean plain = plainAbove && attribute.getGenerator() == null;
        if (attribute instanceof EmbeddableValuedModelPart embedded) {
            EmbeddableMappingType type = embedded.getEmbeddableTypeDescriptor();
            type.forEachAttributeMapping(member -> collect(
                    Stream.concat(chain.stream(), Stream.of(member)).toList(),
                    plain && type.getAggregateMapping() == null && !type.isPolymorphic(),
                    leaves));
            return;
        }
        List<SelectableMapping> columns = selectables(attribute);
        if (!columns.isEmpty()) {
            leaves.add(new Leaf(
                    chain.stream().map(AttributeMapping::getAttributeName).collect(Collectors.joining(".")),
                    chain,
                    columns,
                    SqlNames.of(columns.get(0).getContainingTableExpression()),
                    names(attribute),
                    plain
                            && !(attribute instanceof DiscriminatedAssociationModelPart)
                            && columns.stream().allMatch(EntityColumns::isPlain)));
        }
    }

    /** Hibernate gives every column a read expression, which is mostly just its name. */
    private static boolean isPlain(SelectableMapping column) {
        String read = column.getCustomReadExpression();
        return !column.isFormula()
                && column.isInsertable()
                && column.isUpdateable()
                && (column.getWriteExpression() == null
                        || column.getWriteExpression().equals("?"))
                && (read == null
                        || read.equals(Template.TEMPLATE + "." + column.getSelectionExpression())
                        || read.equals(column.getSelectionExpression()));
    }
}
