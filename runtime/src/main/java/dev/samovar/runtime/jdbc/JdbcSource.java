package dev.samovar.runtime.jdbc;

import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.RowQueries;
import dev.samovar.runtime.reads.QueryPlans;
import dev.samovar.runtime.sql.SqlNames;
import dev.samovar.runtime.sql.StatementEffect;
import dev.samovar.runtime.statement.WriteServices;
import dev.samovar.runtime.transaction.TransactionChanges;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.sql.Connection;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The engine, as one data source's connections need it.
 *
 * @param units the persistence units on the data source, or one stand-in if it has none
 */
public record JdbcSource(List<Unit> units, TransactionChanges transactions, WriteServices services) {
    /** @param rows null if nothing is mapped */
    public record Unit(
            Database database, QueryPlans plans, @Nullable Function<Supplier<Connection>, RowQueries> rows) {}

    /** The unit that maps the first written table. */
    Unit unitFor(StatementEffect effect) {
        for (int i = 1; i < units.size() && !effect.writes().isEmpty(); i++) {
            String table = effect.writes().get(0).table();
            if (units.get(i).database.mappedTables().contains(table)
                    && !units.get(0).database.mappedTables().contains(table)) {
                return units.get(i);
            }
        }
        return units.get(0);
    }

    /** @param statements null if there were too many to keep */
    void publishEarly(@Nullable Set<String> statements) {
        UnitOfWork work = transactions.openOwn(transactions.newReads(), false);
        if (statements == null
                || statements.stream()
                        .anyMatch(sql -> services.effects().of(sql, true).reach() == StatementEffect.Reach.UNKNOWN)) {
            work.changes().addUnknownWrite(WholeMarkCause.STATEMENT);
        } else {
            String text = String.join("\n", statements).toLowerCase(Locale.ROOT);
            Stream.concat(
                            Stream.of(""),
                            work.changes().index().tables().stream().filter(table -> SqlNames.occurs(table, text)))
                    .toList()
                    .forEach(table -> work.changes()
                            .add(RowChange.inTable(
                                    units.get(0).database,
                                    null,
                                    table,
                                    RowChange.Operation.ANY,
                                    WholeMarkCause.STATEMENT)));
        }
        work.finish(true);
    }
}
