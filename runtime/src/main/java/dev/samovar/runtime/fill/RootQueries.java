package dev.samovar.runtime.fill;

import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Queries for a warmer's root entities. Call them inside a {@link FillScope}. */
public interface RootQueries {
    /** Returns the keys whose root exists and passes the filter, spelt as the database spells them. */
    Set<Object> existing(List<Object> keys, @Nullable Predicate<Object> filter);

    /** Returns the next page of root keys. {@code last} is null for the first page. */
    List<Object> after(@Nullable Object last, int count);
}
