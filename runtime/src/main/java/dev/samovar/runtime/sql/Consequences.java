package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What the database writes by itself after one kind of write to one table: by triggers, rules, foreign keys and views. */
final class Consequences {
    private record Direct(Table.Cascade cascade, String child, RowChange.Kind kind) {}

    private final Schema schema;
    private final Set<String> rewritten = new HashSet<>();

    /** Children whose foreign key holds the written row's value. */
    private final List<Direct> direct = new ArrayList<>();

    /** Writes of unknown rows. */
    private final Set<RowChange> further = new LinkedHashSet<>();

    Consequences(Table table, RowChange.Kind kind, Set<String> assigned, Schema schema) {
        this.schema = schema;
        table.columns().values().stream()
                .filter(column -> column.computed() && kind == RowChange.Kind.UPDATE)
                .forEach(column -> rewritten.add(column.name()));
        triggers(table, kind)
                .filter(Table.Trigger::rewritesRow)
                .forEach(trigger -> rewritten.addAll(rewrittenBy(trigger, table)));
        follow(table, kind, Columns.union(assigned, rewritten), true);
    }

    /** A write of unknown rows of each table, with all that follows. */
    static List<RowChange> ofWrites(Collection<String> names, RowChange.Kind kind, Schema schema) {
        Consequences all = new Consequences(Table.external(""), kind, Set.of(), schema);
        names.forEach(name -> all.add(name, kind, Columns.ALL));
        return List.copyOf(all.further);
    }

    Set<String> rewritten() {
        return rewritten;
    }

    List<RowChange> of(RowChange change) {
        if (direct.isEmpty() && further.isEmpty()) {
            return List.of();
        }
        List<RowChange> changes = new ArrayList<>(further);
        for (Direct each : direct) {
            Object parent = change.before().get(each.cascade.column());
            Row before = Row.of(Map.of(
                    each.cascade.childColumn(),
                    parent instanceof Long || parent instanceof String ? parent : Values.UNKNOWN));
            changes.add(new RowChange(
                    each.child,
                    null,
                    each.kind,
                    RowChange.NO_KEY,
                    each.kind == RowChange.Kind.UPDATE ? Set.of(each.cascade.childColumn()) : Columns.ALL,
                    before,
                    Row.UNKNOWN,
                    false));
        }
        return changes;
    }

    private static Stream<Table.Trigger> triggers(Table table, RowChange.Kind kind) {
        return table.triggers().stream()
                .filter(trigger -> kind == RowChange.Kind.ANY || trigger.on().contains(kind));
    }

    /** The columns that its source names, or all if it takes the new row as a whole. */
    private static Set<String> rewrittenBy(Table.Trigger trigger, Table table) {
        List<Token> tokens = Lexer.crudeTokens(Objects.requireNonNullElse(trigger.source(), "new"));
        boolean whole = IntStream.range(0, tokens.size())
                        .anyMatch(i -> tokens.get(i).is("new")
                                && !Token.at(tokens, i + 1).is(".")
                                && !Token.at(tokens, i - 1).is("return"))
                || IntStream.range(0, tokens.size())
                        .anyMatch(i -> tokens.get(i).is("return")
                                && !Token.at(tokens, i + 1).is("new"));
        return whole
                ? Columns.ALL
                : tokens.stream()
                        .map(Token::text)
                        .filter(table.columns()::containsKey)
                        .collect(Collectors.toSet());
    }

    private void add(String name, RowChange.Kind kind, Set<String> columns) {
        Table table = name.equals(RowChange.ALL_TABLES) ? Table.external(name) : schema.table("", name);
        boolean computes = kind == RowChange.Kind.UPDATE
                && (!table.triggers().isEmpty()
                        || table.columns().values().stream().anyMatch(Column::computed));
        if (further.add(RowChange.of(table.name(), kind)
                        .with(computes ? Columns.ALL : columns, Row.UNKNOWN, Row.UNKNOWN))
                && kind != RowChange.Kind.REDEFINE) {
            follow(table, kind, columns, false);
        }
    }

    private void follow(Table table, RowChange.Kind kind, Set<String> columns, boolean knowsRow) {
        if (table.viewSql() != null) {
            Effects view = Effects.ofRoutine(table.viewSql(), schema);
            view.readByRoutines.forEach(base -> add(base, RowChange.Kind.ANY, Columns.ALL));
        }
        triggers(table, kind)
                .forEach(trigger -> (trigger.source() == null
                                ? Set.of(RowChange.ALL_TABLES)
                                : writtenBy(trigger.source()))
                        .forEach(written -> add(written, RowChange.Kind.ANY, Columns.ALL)));
        for (Table.Cascade cascade : table.cascades()) {
            RowChange.Kind effect = cascade.effect();
            if (effect != null && (kind == RowChange.Kind.DELETE || kind == RowChange.Kind.ANY)) {
                Table child = schema.table("", cascade.child());
                Set<String> cleared = effect == RowChange.Kind.UPDATE ? Set.of(cascade.childColumn()) : Columns.ALL;
                if (knowsRow
                        && child.triggers().isEmpty()
                        && child.column(cascade.childColumn()).type()
                                == table.column(cascade.column()).type()) {
                    direct.add(new Direct(cascade, child.name(), effect));
                    follow(child, effect, cleared, false);
                } else {
                    add(cascade.child(), effect, cleared);
                }
            }
            if (cascade.followsUpdates()
                    && (kind == RowChange.Kind.ANY
                            || (kind == RowChange.Kind.UPDATE && Columns.has(columns, cascade.column())))) {
                add(cascade.child(), RowChange.Kind.UPDATE, Set.of(cascade.childColumn()));
            }
        }
    }

    private Set<String> writtenBy(String source) {
        Set<String> words = SqlNames.wordsOf(source);
        Effects effects = Effects.ofRoutine(source, schema);
        return words.contains("execute") || words.contains("call") || effects.callsUnknown
                ? Set.of(RowChange.ALL_TABLES)
                : effects.writtenByRoutines;
    }
}
