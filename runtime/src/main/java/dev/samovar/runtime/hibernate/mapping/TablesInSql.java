package dev.samovar.runtime.hibernate.mapping;

import dev.samovar.runtime.sql.SqlNames;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import org.hibernate.engine.spi.SessionFactoryImplementor;

/** Finds the tables in a fragment of SQL from a mapping, such as a formula. It may find too many. */
public final class TablesInSql {
    private TablesInSql() {}

    /** Every name that may be a table that the SQL reads, whether or not an entity is mapped to it. */
    public static Set<String> of(String sql, List<SessionFactoryImplementor> factories) {
        String text = sql.toLowerCase(Locale.ROOT);
        Set<String> tables = new HashSet<>();
        if (!SqlNames.occurs("from", text)) {
            return tables;
        }
        TABLE.matcher(text.substring(text.indexOf("from")))
                .results()
                .forEach(match -> tables.add(SqlNames.of(match.group(1))));
        for (SessionFactoryImplementor factory : factories) {
            MappedTables.all(factory).stream()
                    .filter(table -> SqlNames.occurs(table, text))
                    .forEach(tables::add);
            MappedTables.entities(factory).stream()
                    .filter(entity ->
                            MappedTables.of(entity).keySet().stream().anyMatch(table -> SqlNames.occurs(table, text)))
                    .flatMap(entity -> Arrays.stream(entity.getSynchronizedQuerySpaces()))
                    .forEach(behind -> tables.add(SqlNames.of(behind)));
        }
        tables.remove("");
        return tables;
    }

    private static final Pattern TABLE =
            Pattern.compile("(?:\\b(?:from|join)\\b|,)[\\s(]*+(?!select\\b)([\\p{L}\\p{N}_$.\"`\\[\\]]+)");
}
