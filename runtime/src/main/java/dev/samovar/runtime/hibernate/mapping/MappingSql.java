package dev.samovar.runtime.hibernate.mapping;

import dev.samovar.runtime.support.Types;
import jakarta.persistence.MapKey;
import jakarta.persistence.OrderBy;
import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;
import org.hibernate.annotations.ColumnTransformer;
import org.hibernate.annotations.DiscriminatorFormula;
import org.hibernate.annotations.Filter;
import org.hibernate.annotations.FilterDef;
import org.hibernate.annotations.FilterJoinTable;
import org.hibernate.annotations.Formula;
import org.hibernate.annotations.HQLSelect;
import org.hibernate.annotations.JoinFormula;
import org.hibernate.annotations.SQLJoinTableRestriction;
import org.hibernate.annotations.SQLOrder;
import org.hibernate.annotations.SQLRestriction;
import org.hibernate.annotations.SQLSelect;
import org.hibernate.annotations.SortComparator;
import org.hibernate.annotations.SortNatural;
import org.hibernate.annotations.Subselect;
import org.hibernate.annotations.View;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** The SQL in the annotations of an entity or attribute. Hibernate's metamodel doesn't expose it. */
public final class MappingSql {
    private final List<String> restrictions = new ArrayList<>();
    private final List<String> selecting = new ArrayList<>();
    private final List<String> reading = new ArrayList<>();
    private final SessionFactoryImplementor factory;
    private boolean sortsInMemory;

    private MappingSql(SessionFactoryImplementor factory, Stream<? extends AnnotatedElement> elements) {
        this.factory = factory;
        elements.flatMap(element -> Arrays.stream(element.getAnnotations())).forEach(this::add);
    }

    /** Those of its superclasses and subclasses too. */
    public static MappingSql of(EntityPersister entity) {
        return new MappingSql(
                entity.getFactory(),
                MappedTables.family(entity).stream()
                        .flatMap(member -> Stream.<Class<?>>iterate(
                                member.getMappedClass(), Objects::nonNull, Class::getSuperclass)));
    }

    public static MappingSql of(SessionFactoryImplementor factory, Class<?> owner, String attribute) {
        return new MappingSql(
                factory,
                Stream.concat(
                        Types.fields(owner).stream()
                                .filter(field -> field.getName().equals(attribute)),
                        Arrays.stream(owner.getMethods())
                                .filter(method -> method.getName().equalsIgnoreCase("get" + attribute))));
    }

    private void add(Annotation annotation) {
        NestedAnnotations.of(annotation).forEach(this::add);
        sortsInMemory |= annotation instanceof SortNatural || annotation instanceof SortComparator;
        String restriction = annotation instanceof SQLRestriction given ? given.value() : null;
        String selection = restriction != null ? restriction : selection(annotation);
        addTo(restrictions, restriction);
        addTo(selecting, selection);
        addTo(reading, selection != null ? selection : otherSql(annotation));
    }

    private static void addTo(List<String> all, @Nullable String sql) {
        if (sql != null) {
            all.add(sql.toLowerCase(Locale.ROOT));
        }
    }

    private @Nullable String selection(Annotation annotation) {
        if (annotation instanceof SQLOrder order) {
            return order.value();
        }
        if (annotation instanceof Filter filter) {
            return condition(filter.name(), filter.condition());
        }
        if (annotation instanceof FilterDef filter) {
            return filter.defaultCondition();
        }
        if (annotation instanceof OrderBy order) {
            return order.value();
        }
        return annotation instanceof MapKey key ? key.name() : null;
    }

    private @Nullable String otherSql(Annotation annotation) {
        if (annotation instanceof Formula formula) {
            return formula.value();
        }
        if (annotation instanceof JoinFormula formula) {
            return formula.value();
        }
        if (annotation instanceof DiscriminatorFormula formula) {
            return formula.value();
        }
        if (annotation instanceof SQLJoinTableRestriction restriction) {
            return restriction.value();
        }
        if (annotation instanceof FilterJoinTable filter) {
            return condition(filter.name(), filter.condition());
        }
        if (annotation instanceof ColumnTransformer transformer) {
            return transformer.read();
        }
        if (annotation instanceof Subselect subselect) {
            return subselect.value();
        }
        if (annotation instanceof SQLSelect select) {
            return select.sql();
        }
        if (annotation instanceof HQLSelect select) {
            return select.query();
        }
        return annotation instanceof View view ? view.query() : null;
    }

    /** A filter without a condition has that of its definition, which may be on another entity. */
    private @Nullable String condition(String filter, String own) {
        return own.isEmpty() && factory.getDefinedFilterNames().contains(filter)
                ? factory.getFilterDefinition(filter).getDefaultFilterCondition()
                : own;
    }

    /** All that may be run when rows are read, in lower case. */
    public List<String> reading() {
        return reading;
    }

    /** All that decides which rows are read, in which order, and under which map key. */
    public List<String> selecting() {
        return selecting;
    }

    /** Whether the order comes from Java code, which may go by any attribute. */
    public boolean sortsInMemory() {
        return sortsInMemory;
    }

    public List<String> restrictions() {
        return restrictions;
    }
}
