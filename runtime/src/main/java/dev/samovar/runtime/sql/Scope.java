package dev.samovar.runtime.sql;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Sources that are joined to one another by inner joins, with the conditions that their rows must all meet. A query's own tables are
 * one scope. The right side of each outer join is another, and so is each subquery.
 */
final class Scope {
    enum Kind {
        /** That of the outermost query, if each row of its result stands for rows of its tables. */
        RESULT,
        /** The right side of an outer join in that query. */
        OPTIONAL,
        /** A subquery in that query's list of columns. */
        COMPUTED,
        /** Any other. The result tells nothing of its rows. */
        HIDDEN
    }

    /** Two columns that are equal in every row of a scope. */
    private record Equality(Source.Ref one, Source.Ref other) {}

    final @Nullable Scope parent;
    final Names names;
    final List<Filter> conjuncts = new ArrayList<>();

    /** The scopes whose conditions name this one's columns. */
    final Set<Scope> testedBy = new HashSet<>();

    Kind kind;
    private final List<Equality> equalities = new ArrayList<>();

    Scope(Kind kind, @Nullable Scope parent, Names names) {
        this.kind = kind;
        this.parent = parent;
        this.names = names;
    }

    Source.@Nullable Ref plainColumn(Operand operand) {
        return operand instanceof Operand.Name name && !name.folded() ? names.resolve(name) : null;
    }

    /** Call it once all the query's sources are known. */
    void add(Filter filter) {
        for (Filter conjunct : filter.conjuncts()) {
            conjuncts.add(conjunct);
            if (conjunct instanceof Filter.Comparison comparison
                    && comparison.sign().equals("=")
                    && comparison.right().size() == 1) {
                Source.Ref one = plainColumn(comparison.left());
                Source.Ref other = plainColumn(comparison.right().get(0));
                if (one != null
                        && other != null
                        && (one.source().scope == this || other.source().scope == this)
                        && one.type().type() == other.type().type()
                        && !one.source().scope.isInside(this)
                        && !other.source().scope.isInside(this)) {
                    equalities.add(new Equality(one, other));
                    equalities.add(new Equality(other, one));
                }
            }
        }
    }

    boolean isInside(Scope other) {
        return parent != null && (parent == other || parent.isInside(other));
    }

    /** The column, and those of this scope that equal it. */
    Set<Source.Ref> equalsHere(Source.Ref column) {
        Set<Source.Ref> found = new LinkedHashSet<>(List.of(column));
        boolean grew = true;
        while (grew) {
            grew = false;
            for (Equality equality : equalities) {
                grew |= found.contains(equality.one)
                        && equality.other.source().scope == this
                        && found.add(equality.other);
            }
        }
        return found;
    }

    /** The columns of other scopes that equal it wherever its row is joined. */
    List<Source.Ref> equalsOutside(Source.Ref column) {
        Set<Source.Ref> here = equalsHere(column);
        return equalities.stream()
                .filter(equality -> here.contains(equality.one) && equality.other.source().scope != this)
                .map(Equality::other)
                .toList();
    }

    /** All columns that equal it wherever its row matters, with the column itself. */
    static Set<Source.Ref> equalsOf(Source.Ref column) {
        Set<Source.Ref> found = new LinkedHashSet<>();
        for (Deque<Source.Ref> open = new ArrayDeque<>(List.of(column)); !open.isEmpty(); ) {
            Source.Ref next = open.remove();
            if (found.addAll(next.source().scope.equalsHere(next))) {
                open.addAll(next.source().scope.equalsOutside(next));
            }
        }
        return found;
    }

    /** The comparisons of this scope that hold a column to constants. */
    List<Filter.Comparison> pins(Source.Ref column) {
        return conjuncts.stream()
                .filter(Filter.Comparison.class::isInstance)
                .map(Filter.Comparison.class::cast)
                .filter(comparison -> comparison.sign().equals("=")
                        && column.equals(plainColumn(comparison.left()))
                        && comparison.right().stream().allMatch(Operand.Constant.class::isInstance))
                .toList();
    }
}
