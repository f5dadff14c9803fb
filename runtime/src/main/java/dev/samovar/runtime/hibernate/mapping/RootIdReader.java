package dev.samovar.runtime.hibernate.mapping;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.support.Types;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.hibernate.metamodel.mapping.BasicValuedModelPart;
import org.hibernate.metamodel.mapping.CompositeIdentifierMapping;
import org.hibernate.metamodel.mapping.EmbeddableMappingType;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.JdbcMapping;
import org.hibernate.metamodel.mapping.ModelPart;

/** Turns the columns of a root's key back into the Java value that users pass. */
public final class RootIdReader {
    private RootIdReader() {}

    /** With an {@code @IdClass}, the mapping's own type is the entity's. */
    public static Class<?> type(ModelPart key) {
        return Types.boxed(
                (key instanceof CompositeIdentifierMapping id ? id.getMappedIdEmbeddableTypeDescriptor() : key)
                        .getJavaType()
                        .getJavaTypeClass());
    }

    public static Function<Object, Object> reader(CacheSpec spec, ModelPart key) {
        Columns columns = HibernateColumns.of(HibernateColumns.selectables(key));
        BasicValuedModelPart basic = key.asBasicValuedModelPart();
        if (basic != null) {
            JdbcMapping mapping = basic.getJdbcMapping();
            return tuple -> mapping.convertToDomainValue(columns.value(tuple, 0));
        }
        Function<Iterator<Object>, Object> reader = part(spec, key);
        return tuple -> reader.apply(IntStream.range(0, columns.size())
                .mapToObj(i -> columns.value(tuple, i))
                .iterator());
    }

    private static Function<Iterator<Object>, Object> part(CacheSpec spec, ModelPart part) {
        BasicValuedModelPart basic = part.asBasicValuedModelPart();
        if (basic != null) {
            return values -> basic.getJdbcMapping().convertToDomainValue(values.next());
        }
        if (!(part instanceof EmbeddableValuedModelPart embedded)) {
            throw spec.fault(
                    "the root's id holds an entity, so it can't be a key. Name a lookupKey, or map the id with @MapsId.");
        }
        EmbeddableMappingType type = part instanceof CompositeIdentifierMapping id
                ? id.getMappedIdEmbeddableTypeDescriptor()
                : embedded.getEmbeddableTypeDescriptor();
        List<Function<Iterator<Object>, Object>> members = new ArrayList<>();
        type.forEachAttributeMapping(attribute -> members.add(part(spec, attribute)));
        return values -> {
            Object[] state =
                    members.stream().map(member -> member.apply(values)).toArray();
            return type.getRepresentationStrategy().getInstantiator().instantiate(() -> state);
        };
    }
}
