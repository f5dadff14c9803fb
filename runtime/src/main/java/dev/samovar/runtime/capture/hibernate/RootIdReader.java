package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.definition.RootKeyConverter;
import dev.samovar.runtime.support.Types;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.UUID;
import org.hibernate.metamodel.mapping.BasicValuedModelPart;
import org.hibernate.metamodel.mapping.CompositeIdentifierMapping;
import org.hibernate.metamodel.mapping.EmbeddableMappingType;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.ModelPart;
import org.jspecify.annotations.Nullable;

/** Turns the columns of a root's key back into the Java value that users pass. */
final class RootIdReader {
    private RootIdReader() {}

    /** With an {@code @IdClass}, the mapping's own type is the entity's. */
    static Class<?> type(ModelPart key) {
        return Types.boxed(
                (key instanceof CompositeIdentifierMapping id ? id.getMappedIdEmbeddableTypeDescriptor() : key)
                        .getJavaType()
                        .getJavaTypeClass());
    }

    /** Whether the id is made of plain values, and holds no entity. */
    static boolean isPlain(ModelPart key) {
        boolean[] plain = {key.asBasicValuedModelPart() != null || key instanceof EmbeddableValuedModelPart};
        if (key instanceof EmbeddableValuedModelPart embedded) {
            typeOf(embedded).forEachAttributeMapping(attribute -> plain[0] &= isPlain(attribute));
        }
        return plain[0];
    }

    private static EmbeddableMappingType typeOf(EmbeddableValuedModelPart key) {
        return key instanceof CompositeIdentifierMapping id
                ? id.getMappedIdEmbeddableTypeDescriptor()
                : key.getEmbeddableTypeDescriptor();
    }

    /** Returns null if the row doesn't show the key. */
    static @Nullable Object read(ModelPart key, List<String> columns, Row row) {
        return read(key, columns.stream().map(row::get).iterator());
    }

    private static @Nullable Object read(ModelPart part, Iterator<Object> values) {
        BasicValuedModelPart basic = part.asBasicValuedModelPart();
        if (basic != null) {
            Object value = values.hasNext() ? values.next() : Values.UNKNOWN;
            Class<?> type = basic.getJdbcMapping().getJdbcJavaType().getJavaTypeClass();
            Object stored = type == UUID.class && value instanceof String hex && hex.length() == 32
                    ? hex.replaceFirst("(.{8})(.{4})(.{4})(.{4})", "$1-$2-$3-$4-")
                    : type == LocalDate.class && value instanceof Long day ? LocalDate.ofEpochDay(day) : value;
            Object converted = RootKeyConverter.convert(stored, type);
            return converted == null ? null : basic.getJdbcMapping().convertToDomainValue(converted);
        }
        if (!(part instanceof EmbeddableValuedModelPart embedded)) {
            return null;
        }
        List<@Nullable Object> state = new ArrayList<>();
        typeOf(embedded).forEachAttributeMapping(attribute -> state.add(read(attribute, values)));
        return state.contains(null)
                ? null
                : typeOf(embedded).getRepresentationStrategy().getInstantiator().instantiate(state::toArray);
    }
}
