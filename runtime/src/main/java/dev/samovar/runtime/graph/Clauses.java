package dev.samovar.runtime.graph;

import dev.samovar.runtime.support.Types;
import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.hibernate.annotations.SQLRestriction;
import org.hibernate.persister.entity.EntityPersister;

/** The SQL in the annotations of an entity or attribute, which Hibernate's metamodel doesn't give away. */
final class Clauses {
    private static final Pattern TABLE =
            Pattern.compile("(?:\\b(?:from|join)\\b|,)[\\s(]*+(?!select\\b)([\\p{L}\\p{N}_$.\"`\\[\\]]+)");

    private final List<Annotation> annotations;

    private Clauses(Stream<? extends AnnotatedElement> elements) {
        annotations = elements.flatMap(element -> Arrays.stream(element.getAnnotations()))
                .toList();
    }

    /** Those of its superclasses and subclasses too. */
    static Clauses of(EntityPersister entity) {
        return new Clauses(Tables.family(entity).stream()
                .flatMap(member ->
                        Stream.<Class<?>>iterate(member.getMappedClass(), Objects::nonNull, Class::getSuperclass)));
    }

    static Clauses of(Class<?> owner, String attribute) {
        return new Clauses(Stream.concat(
                Types.fields(owner).stream().filter(field -> field.getName().equals(attribute)),
                Arrays.stream(owner.getMethods())
                        .filter(method -> method.getName().equalsIgnoreCase("get" + attribute))));
    }

    /** The annotation as source code, less the quotes around its strings and the escapes within them. */
    private static String text(Annotation annotation) {
        return annotation
                .toString()
                .replaceAll("(?<!\\\\)\"", " ")
                .replace("\\n", " ")
                .replace("\\t", " ")
                .replace("\\", "")
                .toLowerCase(Locale.ROOT);
    }

    private static boolean isNamed(Annotation annotation, String regex) {
        return annotation.annotationType().getSimpleName().matches(regex);
    }

    /** All that may be run when rows are read. */
    Stream<String> reading() {
        return annotations.stream()
                .filter(annotation ->
                        annotation.annotationType().getPackageName().equals("org.hibernate.annotations"))
                .filter(annotation -> !isNamed(annotation, "SQL(Insert|Update|Delete).*|Named.*"))
                .map(Clauses::text);
    }

    /** All that decides which rows are read, in which order, and under which map key. */
    List<String> selecting() {
        return annotations.stream()
                .filter(annotation -> isNamed(annotation, "SQL(Restriction|Order)s?|Filter(Def)?s?|OrderBy|MapKey"))
                .map(Clauses::text)
                .toList();
    }

    /** Whether the order comes from Java code, which may go by any attribute. */
    boolean sortsInMemory() {
        return annotations.stream().anyMatch(annotation -> isNamed(annotation, "Sort(Natural|Comparator)"));
    }

    List<String> restrictions() {
        return annotations.stream()
                .filter(SQLRestriction.class::isInstance)
                .map(annotation -> ((SQLRestriction) annotation).value().toLowerCase(Locale.ROOT))
                .toList();
    }

    /** Every name that may be a table that the SQL reads, whether or not an entity is mapped to it. */
    static Set<String> tablesIn(String sql, List<Unit> units) {
        String text = sql.toLowerCase(Locale.ROOT);
        Set<String> tables = new HashSet<>();
        if (!Names.occurs("from", text)) {
            return tables;
        }
        TABLE.matcher(text.substring(text.indexOf("from")))
                .results()
                .forEach(match -> tables.add(Names.of(match.group(1))));
        for (Unit unit : units) {
            Tables.all(unit.factory()).stream()
                    .filter(table -> Names.occurs(table, text))
                    .forEach(tables::add);
            Tables.entities(unit.factory()).stream()
                    .filter(entity -> Tables.of(entity).keySet().stream().anyMatch(table -> Names.occurs(table, text)))
                    .flatMap(entity -> Arrays.stream(entity.getSynchronizedQuerySpaces()))
                    .forEach(behind -> tables.add(Names.of(behind)));
        }
        tables.remove("");
        return tables;
    }
}
