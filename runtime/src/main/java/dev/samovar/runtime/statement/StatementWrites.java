package dev.samovar.runtime.statement;

import dev.samovar.runtime.change.UnwatchedTables;
import dev.samovar.runtime.change.lookup.DependencyIndex;
import dev.samovar.runtime.reads.ReadRecorder;
import dev.samovar.runtime.sql.DatabaseFacts;
import dev.samovar.runtime.sql.Lexer;
import dev.samovar.runtime.sql.SqlNames;
import dev.samovar.runtime.sql.StatementEffect;
import dev.samovar.runtime.sql.TableWrite;
import dev.samovar.runtime.sql.Token;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** All that one run of a statement, or one batch of it, adds to its work. */
public final class StatementWrites {
    private static final Pattern DDL = Pattern.compile("(^|[;\\n]|\\*/)[ \\t]*(create|alter|drop|rename)\\s");
    private static final Pattern WHOLE_SCHEMA =
            Pattern.compile("(drop|alter)\\s+(schema|database|all\\s+objects|owned)\\b");

    private final String sql;
    private final StatementEffect effect;
    private final Set<String> declared;
    private final List<Function<Token, @Nullable Object>> runs;
    private final List<StatementWriteHandler> handlers = new ArrayList<>(1);
    private boolean changesSchema;
    private @Nullable DependencyIndex index;
    private int factsVersion;
    private boolean planned;
    private boolean watched = true;

    /** Null if it may be any. */
    private @Nullable Set<String> tables = Set.of();

    /**
     * @param declared the tables that the user says it writes
     * @param runs for each run, what gives a literal's or parameter's value; empty if no values can be told
     */
    public StatementWrites(
            String sql, StatementEffect effect, Set<String> declared, List<Function<Token, @Nullable Object>> runs) {
        this.sql = sql;
        this.effect = effect;
        this.declared = declared;
        this.runs = runs;
    }

    /**
     * Tells whether a statement counts as a write. A procedure that a warm method calls is taken to be a read, since as a write it
     * would refill that method without end.
     *
     * @throws SamovarException if a warm method writes
     */
    public static boolean admit(StatementEffect effect, boolean asUpdate) {
        ReadRecorder recorder = effect.isNone() ? null : ReadRecorder.current();
        if (effect.isNone()
                || (recorder != null
                        && recorder.isOfWarmer()
                        && !asUpdate
                        && effect.reach() == StatementEffect.Reach.UNKNOWN)) {
            return false;
        }
        ReadRecorder.refuseInWarmMethod(() -> effect.writes().isEmpty()
                ? "the database"
                : effect.writes().get(0).table());
        return true;
    }

    public void before(WriteScope scope) {
        index = scope.changes().index();
        factsVersion = scope.database().facts().version();
        List<TableWrite> writes = effect.reach() == StatementEffect.Reach.LISTED ? effect.writes() : unlisted(scope);
        for (TableWrite write : withPartitions(scope, writes)) {
            handlers.add(new StatementWriteHandler(scope, write, runs));
        }
        if (!changesSchema) {
            handlers.forEach(StatementWriteHandler::beforeWrite);
        }
        planned = true;
    }

    private List<TableWrite> unlisted(WriteScope scope) {
        String text = sql.toLowerCase(Locale.ROOT);
        boolean unknown = effect.reach() == StatementEffect.Reach.UNKNOWN;
        changesSchema = DDL.matcher(text).find();
        Set<String> named = declared.stream()
                .filter(table -> !table.isBlank())
                .map(SqlNames::of)
                .collect(Collectors.toCollection(HashSet::new));
        if (!unknown) {
            Stream.concat(
                            scope.changes().index().tables().stream(),
                            scope.services().mappedTables())
                    .filter(table -> SqlNames.occurs(table, text))
                    .forEach(named::add);
        }
        boolean any = (unknown && named.isEmpty())
                || (changesSchema && WHOLE_SCHEMA.matcher(text).find());
        if (unknown
                || (changesSchema && (!named.isEmpty() || !Lexer.firstWord(sql).equals("drop")))) {
            // The statement may change a foreign key's rule, or a view.
            scope.services().forgetSchema();
        }
        if (changesSchema && (any || !named.isEmpty())) {
            scope.services().pauseRefillsUntilEnd(scope.work());
        }
        ReadRecorder fill = ReadRecorder.current();
        // A warmer's fill that marked would refill itself without end.
        if ((unknown || !scope.database().traits().rollsBackDdl()) && (fill == null || !fill.isOfWarmer())) {
            scope.work().survivesRollback();
        }
        // It may also name a table that is learned later.
        named.add("");
        tables = any ? null : named;
        return any
                ? List.of()
                : named.stream()
                        .filter(table -> !unknown || !table.isEmpty())
                        .map(TableWrite::any)
                        .toList();
    }

    /** A row of a partition is a row of its parents too, and a write to a parent may reach any partition. */
    private static List<TableWrite> withPartitions(WriteScope scope, List<TableWrite> writes) {
        List<TableWrite> all = new ArrayList<>(writes);
        for (TableWrite write : writes) {
            DatabaseFacts.Relatives relatives = scope.database().facts().relatives(write.table(), scope.connection());
            if (relatives.isEmpty()) {
                continue;
            }
            relatives
                    .parents()
                    .forEach(parent ->
                            all.add(new TableWrite(parent, write.kind(), write.assigned(), write.confined())));
            relatives.children().stream()
                    .filter(scope.changes().index().tables()::contains)
                    .forEach(child -> all.add(TableWrite.any(child)));
        }
        return all;
    }

    /** @param count how many rows were written, or {@code Integer.MAX_VALUE} if that isn't known */
    public void after(WriteScope scope, int count) {
        if (changesSchema) {
            scope.changes()
                    .addSchemaChange(
                            tables == null
                                    ? null
                                    : handlers.stream()
                                            .map(StatementWriteHandler::table)
                                            .collect(Collectors.toSet()));
        } else if (tables == null) {
            scope.services().addUnknownWrite(scope.work());
        } else {
            boolean any = false;
            for (StatementWriteHandler handler : handlers) {
                any |= handler.afterWrite(count);
            }
            watched = any;
        }
        scope.work().publishIfEnded();
    }

    /** Call it after {@link #after}. Returns null if the statement may lead to a mark. */
    public @Nullable UnwatchedWrite asUnwatched(WriteScope scope) {
        if (!planned
                || watched
                || effect.reach() != StatementEffect.Reach.LISTED
                || index != scope.changes().index()) {
            return null;
        }
        UnwatchedTables written = scope.changes()
                .asUnwatched(
                        handlers.stream().map(StatementWriteHandler::table).collect(Collectors.toUnmodifiableSet()),
                        handlers.stream().anyMatch(StatementWriteHandler::mayDelete));
        return new UnwatchedWrite(written, scope.database().facts(), factsVersion, System.nanoTime());
    }
}
