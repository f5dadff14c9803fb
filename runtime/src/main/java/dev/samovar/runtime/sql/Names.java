package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.Columns;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The sources that one {@code select} can name: its own, and those of the queries around it.
 *
 * @param common the names that a {@code with} has given
 */
record Names(List<Source> sources, @Nullable Names outer, Set<String> common) {
    private static final Set<String> KEYWORDS = Token.words("""
            and or not in is null true false like ilike escape between when then else as asc desc nulls first last distinct from by all any \
            exists over partition order rows interval""");

    private Stream<Names> levels() {
        return Stream.iterate(this, Objects::nonNull, Names::outer);
    }

    boolean isCommon(String name) {
        return levels().anyMatch(level -> level.common.contains(name));
    }

    /** Returns null unless the name is sure to mean this one column of a table. */
    Source.@Nullable Ref resolve(Operand.Name name) {
        if (name.qualifier().isEmpty()) {
            List<Source> owners =
                    sources.stream().filter(source -> source.has(name.column())).toList();
            return owners.size() == 1 ? new Source.Ref(owners.get(0), name.column()) : null;
        }
        List<Source> owners = aliased(name.qualifier());
        return owners.size() == 1 && owners.get(0).has(name.column())
                ? new Source.Ref(owners.get(0), name.column())
                : null;
    }

    List<Source> aliased(String alias) {
        return levels().map(level -> level.sources.stream()
                        .filter(source -> source.alias.equals(alias))
                        .toList())
                .filter(found -> !found.isEmpty())
                .findFirst()
                .orElse(List.of());
    }

    /** Every column that the name may mean. A table's own name stands for its whole row. */
    List<Source.Ref> candidates(Operand.Name name) {
        Source.Ref sure = resolve(name);
        if (sure != null) {
            return List.of(sure);
        }
        List<Source> whole = aliased(name.qualifier().isEmpty() ? name.column() : name.qualifier());
        Stream<Source.Ref> rows = whole.stream().map(source -> new Source.Ref(source, Columns.ANY));
        if (!name.qualifier().isEmpty() && !whole.isEmpty()) {
            return whole.size() == 1 && whole.get(0).stacked && !name.column().equals(Columns.ANY)
                    ? List.of()
                    : rows.toList();
        }
        // With an unknown qualifier, that may be a column of a composite type. An unknown name may be a column that is
        // new.
        String column = name.qualifier().isEmpty() ? name.column() : name.qualifier();
        boolean keyword = KEYWORDS.contains(column);
        return Stream.concat(
                        rows,
                        levels().flatMap(level -> level.sources.stream())
                                .filter(source -> source.has(column) || !keyword)
                                .map(source -> new Source.Ref(source, column)))
                .toList();
    }
}
