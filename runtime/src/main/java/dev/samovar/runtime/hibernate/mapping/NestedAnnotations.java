package dev.samovar.runtime.hibernate.mapping;

import java.lang.annotation.Annotation;
import java.util.List;
import java.util.function.Function;
import org.hibernate.annotations.ColumnTransformers;
import org.hibernate.annotations.DialectOverride;
import org.hibernate.annotations.FilterDefs;
import org.hibernate.annotations.FilterJoinTables;
import org.hibernate.annotations.Filters;
import org.hibernate.annotations.JoinColumnOrFormula;
import org.hibernate.annotations.JoinColumnsOrFormulas;

/** Opens the annotations that only hold others: containers of repeated ones, and overrides for a dialect. */
final class NestedAnnotations {
    private record Holder<A extends Annotation>(Class<A> type, Function<A, List<? extends Annotation>> contents) {
        List<? extends Annotation> open(Annotation annotation) {
            return contents.apply(type.cast(annotation));
        }
    }

    private static final List<Holder<?>> HOLDERS = List.of(
            many(Filters.class, Filters::value),
            many(FilterDefs.class, FilterDefs::value),
            many(FilterJoinTables.class, FilterJoinTables::value),
            many(ColumnTransformers.class, ColumnTransformers::value),
            many(JoinColumnsOrFormulas.class, JoinColumnsOrFormulas::value),
            many(DialectOverride.SQLOrders.class, DialectOverride.SQLOrders::value),
            many(DialectOverride.Formulas.class, DialectOverride.Formulas::value),
            many(DialectOverride.JoinFormulas.class, DialectOverride.JoinFormulas::value),
            many(DialectOverride.DiscriminatorFormulas.class, DialectOverride.DiscriminatorFormulas::value),
            many(DialectOverride.SQLRestrictions.class, DialectOverride.SQLRestrictions::value),
            many(DialectOverride.FilterOverrides.class, DialectOverride.FilterOverrides::value),
            many(DialectOverride.FilterDefOverrides.class, DialectOverride.FilterDefOverrides::value),
            many(DialectOverride.SQLSelects.class, DialectOverride.SQLSelects::value),
            one(JoinColumnOrFormula.class, JoinColumnOrFormula::formula),
            one(DialectOverride.SQLOrder.class, DialectOverride.SQLOrder::override),
            one(DialectOverride.Formula.class, DialectOverride.Formula::override),
            one(DialectOverride.JoinFormula.class, DialectOverride.JoinFormula::override),
            one(DialectOverride.DiscriminatorFormula.class, DialectOverride.DiscriminatorFormula::override),
            one(DialectOverride.SQLRestriction.class, DialectOverride.SQLRestriction::override),
            one(DialectOverride.Filters.class, DialectOverride.Filters::override),
            one(DialectOverride.FilterDefs.class, DialectOverride.FilterDefs::override),
            one(DialectOverride.SQLSelect.class, DialectOverride.SQLSelect::override));

    private NestedAnnotations() {}

    private static <A extends Annotation> Holder<A> many(Class<A> type, Function<A, Annotation[]> contents) {
        return new Holder<>(type, holder -> List.of(contents.apply(holder)));
    }

    private static <A extends Annotation> Holder<A> one(Class<A> type, Function<A, Annotation> content) {
        return new Holder<>(type, holder -> List.of(content.apply(holder)));
    }

    static List<? extends Annotation> of(Annotation annotation) {
        for (Holder<?> holder : HOLDERS) {
            if (holder.type.isInstance(annotation)) {
                return holder.open(annotation);
            }
        }
        return List.of();
    }
}
