package dev.samovar.runtime.change.row;

import java.util.Set;
import java.util.function.BiPredicate;

/** Some columns of a write. A source may work them out only when it is asked. */
public interface WrittenColumns {
    WrittenColumns NONE = test -> false;
    WrittenColumns ALL = test -> true;

    /** Whether any of the columns passes the test, which takes a table and a column. */
    boolean any(BiPredicate<String, String> test);

    static WrittenColumns of(String table, Set<String> columns) {
        return test -> columns.stream().anyMatch(column -> test.test(table, column));
    }
}
