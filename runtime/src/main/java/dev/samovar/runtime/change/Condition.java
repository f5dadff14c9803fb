package dev.samovar.runtime.change;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What a row must satisfy to matter to a query, with the query's values bound. It errs towards yes: {@link #mayHold} is false only if
 * the database is sure to say false or null. There is no "not" here, because the negation of a cautious yes would be a careless no.
 * The SQL reader turns {@code not (price < 5)} into {@code price >= 5} instead.
 */
public sealed interface Condition {

    boolean mayHold(Row row);

    /** For a row as it was before a change, when the query ran. */
    default boolean mayHaveHeld(Row row) {
        return mayHold(row);
    }

    /** The tests of single columns that it is made of. */
    Stream<Test> tests();

    static Condition all(List<Condition> parts) {
        return joined(parts, All.ALWAYS, Any.NEVER, All::new);
    }

    static Condition any(List<Condition> parts) {
        return joined(parts, Any.NEVER, All.ALWAYS, Any::new);
    }

    private static Condition joined(
            List<Condition> parts, Condition neutral, Condition decisive, Function<List<Condition>, Condition> join) {
        List<Condition> open = new ArrayList<>(parts.size());
        for (Condition part : parts) {
            if (part == decisive) {
                return decisive;
            }
            if (part != neutral) {
                open.add(part);
            }
        }
        return switch (open.size()) {
            case 0 -> neutral;
            case 1 -> open.get(0);
            default -> join.apply(List.copyOf(open));
        };
    }

    record All(List<Condition> parts) implements Condition {
        public static final Condition ALWAYS = new All(List.of());

        @Override
        public boolean mayHold(Row row) {
            for (Condition part : parts) {
                if (!part.mayHold(row)) {
                    return false;
                }
            }
            return true;
        }

        @Override
        public Stream<Test> tests() {
            return parts.stream().flatMap(Condition::tests);
        }

        @Override
        public String toString() {
            return parts.isEmpty()
                    ? "any row"
                    : parts.stream().map(Object::toString).collect(Collectors.joining(" and "));
        }
    }

    record Any(List<Condition> parts) implements Condition {
        public static final Condition NEVER = new Any(List.of());

        @Override
        public boolean mayHaveHeld(Row row) {
            return parts.stream().anyMatch(part -> part.mayHaveHeld(row));
        }

        @Override
        public boolean mayHold(Row row) {
            for (Condition part : parts) {
                if (part.mayHold(row)) {
                    return true;
                }
            }
            return false;
        }

        @Override
        public Stream<Test> tests() {
            return parts.stream().flatMap(Condition::tests);
        }

        @Override
        public String toString() {
            return parts.isEmpty()
                    ? "no row"
                    : parts.stream().map(Object::toString).collect(Collectors.joining(" or ", "(", ")"));
        }
    }

    /**
     * The rows up to the end of a page that skips some. A row that only moves among the skipped ones leaves the page as it is.
     *
     * @param notSkipped the values of the order's column from the page's first row on. No other condition uses that column.
     */
    record Page(Condition rows, Between notSkipped) implements Condition {
        @Override
        public boolean mayHold(Row row) {
            return rows.mayHold(row);
        }

        boolean isUnmovedBy(RowChange change, Set<String> deciding) {
            return change.kind() == RowChange.Kind.UPDATE
                    && isSkipped(change.before())
                    && isSkipped(change.after())
                    && change.changed().stream()
                            .allMatch(column ->
                                    column.equals(notSkipped.column) || !Columns.overlap(Set.of(column), deciding));
        }

        private boolean isSkipped(Row row) {
            return !notSkipped.mayHold(row) && !new IsNull(notSkipped.column, true).mayHold(row);
        }

        @Override
        public Stream<Test> tests() {
            return rows.tests();
        }

        @Override
        public String toString() {
            return rows + ", a page from " + notSkipped;
        }
    }

    /**
     * The rows of a join table. Hibernate deletes them by their other side alone, as in {@code where product_id = 7}.
     *
     * @param returned the values of that side in the result
     */
    record Links(Condition rows, Condition returned) implements Condition {
        @Override
        public boolean mayHold(Row row) {
            return rows.mayHold(row);
        }

        @Override
        public boolean mayHaveHeld(Row row) {
            return rows.mayHold(row) && returned.mayHold(row);
        }

        @Override
        public Stream<Test> tests() {
            return Stream.concat(rows.tests(), returned.tests());
        }

        @Override
        public String toString() {
            return rows.toString();
        }
    }

    /** A test of one column. */
    sealed interface Test extends Condition {
        String column();

        /** The value is neither unknown nor one of several. */
        boolean mayAccept(Object value);

        @Override
        default boolean mayHold(Row row) {
            Object value = row.get(column());
            return value instanceof Values.Either either
                    ? either.values().stream().anyMatch(this::mayAccept)
                    : value == Values.UNKNOWN || mayAccept(value);
        }

        @Override
        default Stream<Test> tests() {
            return Stream.of(this);
        }
    }

    /** @param hashes sorted, by {@link Values#hash} */
    record OneOf(String column, long[] hashes) implements Test {
        @Override
        public boolean mayAccept(Object value) {
            long hash = Values.hash(value);
            return value != Values.NULL && (hash == 0 || Arrays.binarySearch(hashes, hash) >= 0);
        }

        @Override
        public String toString() {
            return column + (hashes.length == 1 ? " = ?" : " in (" + hashes.length + " values)");
        }
    }

    /** @param hashes sorted, by {@link Values#exactHash} */
    record NoneOf(String column, long[] hashes) implements Test {
        @Override
        public boolean mayAccept(Object value) {
            return value != Values.NULL && Arrays.binarySearch(hashes, Values.exactHash(value)) < 0;
        }

        @Override
        public String toString() {
            return column + (hashes.length == 1 ? " <> ?" : " not in (" + hashes.length + " values)");
        }
    }

    /** Both ends count, and either may be infinite. */
    record Between(String column, double low, double high) implements Test {
        @Override
        public boolean mayAccept(Object value) {
            Values.Range range = Values.range(value);
            return value != Values.NULL && (range == null || (range.high() >= low && range.low() <= high));
        }

        @Override
        public String toString() {
            return column + " between " + (float) low + " and " + (float) high;
        }
    }

    record IsNull(String column, boolean wanted) implements Test {
        /** Some databases store an empty text as null. */
        @Override
        public boolean mayAccept(Object value) {
            return (value == Values.NULL) == wanted
                    || (!(value instanceof Long) && Values.exactHash(value) == Values.exactHash(""));
        }

        @Override
        public String toString() {
            return column + (wanted ? " is null" : " is not null");
        }
    }

    /** @param pieces the {@link Values#loose} texts around the wildcards, so that {@code tea%} has "TEA" and "" */
    record Like(String column, List<String> pieces) implements Test {
        @Override
        public boolean mayAccept(Object value) {
            if (!(value instanceof String text)) {
                return value != Values.NULL;
            }
            String loose = Values.loose(text);
            int at = 0;
            for (String piece : pieces) {
                at = loose.indexOf(piece, at);
                if (at < 0) {
                    return false;
                }
                at += piece.length();
            }
            return loose.startsWith(pieces.get(0)) && loose.endsWith(pieces.get(pieces.size() - 1));
        }

        @Override
        public String toString() {
            return column + " like '" + String.join("%", pieces) + "'";
        }
    }
}
