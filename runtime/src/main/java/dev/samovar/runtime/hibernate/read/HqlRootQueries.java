package dev.samovar.runtime.hibernate.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.fill.RootQueries;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.key.RootKeyConverter;
import dev.samovar.runtime.sql.DatabaseTraits;
import dev.samovar.runtime.support.Lists;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.hibernate.Hibernate;
import org.hibernate.query.SelectionQuery;
import org.jspecify.annotations.Nullable;

/** Finds a warmer's roots by HQL, so that restrictions and filters apply as they do in its fill. */
final class HqlRootQueries implements RootQueries {
    private final OrmUnit unit;
    private final WarmerSpec spec;

    HqlRootQueries(OrmUnit unit, WarmerSpec spec) {
        this.unit = unit;
        this.spec = spec;
    }

    private <T> SelectionQuery<T> query(String selection, String condition, Class<T> type) {
        String entity = requireNonNull(unit.entity(spec.entity())).getEntityName();
        return unit.session()
                .createSelectionQuery("select " + selection + " from " + entity + " r where " + condition, type);
    }

    private String key() {
        return spec.lookupKey().isEmpty() ? "id(r)" : "r." + spec.lookupKey();
    }

    @Override
    public Set<Object> existing(List<Object> keys, @Nullable Predicate<Object> filter) {
        Set<Object> roots = new HashSet<>();
        // A composite id takes several parameters.
        for (List<Object> chunk : Lists.chunks(keys, DatabaseTraits.MAX_PARAMETERS / 4)) {
            for (Object[] row : query(key() + (filter == null ? ", 1" : ", r"), key() + " in :keys", Object[].class)
                    .setParameterList("keys", chunk)
                    .list()) {
                if (filter == null || filter.test(Hibernate.unproxy(row[1]))) {
                    roots.add(RootKeyConverter.of(spec, row[0]));
                }
            }
        }
        return roots;
    }

    @Override
    public List<Object> after(@Nullable Object last, int count) {
        SelectionQuery<Object> page =
                query(key(), key() + (last == null ? " is not null" : " > :last") + " order by " + key(), Object.class);
        return (last == null ? page : page.setParameter("last", last))
                .setMaxResults(count)
                .list();
    }
}
