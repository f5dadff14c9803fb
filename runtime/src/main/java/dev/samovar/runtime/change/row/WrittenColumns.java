package dev.samovar.runtime.change.row;

import java.util.Set;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/** Some columns of a write. A source may work them out only when it is asked. */
public interface WrittenColumns {
    WrittenColumns NONE = of("", Set.of());
    WrittenColumns ALL = test -> true;

    /** Whether any of the columns passes the test, which takes a table and a column. */
    boolean any(BiPredicate<String, String> test);

    /** Those in one table, or null if they may be any. */
    default @Nullable Set<String> in(String table) {
        return null;
    }

    static WrittenColumns of(String table, Set<String> columns) {
        return new WrittenColumns() {
            @Override
            public boolean any(BiPredicate<String, String> test) {
                return columns.stream().anyMatch(column -> test.test(table, column));
            }

            @Override
            public Set<String> in(String wanted) {
                return wanted.equals(table) ? columns : Set.of();
            }
        };
    }
}
