package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.RowChange;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Parses the plain forms of a write. Any other throws {@link NotUnderstood}.
 *
 * <pre>
 * "insert into" table "(" columns ")" ("values" rows | query) ["on conflict ... do nothing"] ["returning" ...]
 * "update" table [alias] "set" column "=" value {"," ...} ["where" ...] ["returning" ...]
 * "delete" [alias] "from" table [alias] ["where" ...] ["returning" ...]
 * </pre>
 */
final class WriteParser {
    private static final Set<String> KEYWORDS =
            Token.words("set where returning values select default from using join order limit on overriding");

    private final Cursor in;
    private final Schema schema;

    private WriteParser(List<Token> tokens, Schema schema) {
        this.in = new Cursor(tokens);
        this.schema = schema;
    }

    static boolean begins(List<Token> tokens) {
        return Token.at(tokens, 0).isOneOf(Set.of("insert", "update", "delete"))
                && !Token.at(tokens, 1).isBrackets();
    }

    static TableWrite parse(List<Token> tokens, Schema schema) {
        WriteParser parser = new WriteParser(tokens, schema);
        Token verb = parser.in.next();
        NotUnderstood.unless(!parser.in.peek().isOneOf(Set.of("ignore", "low_priority", "quick", "only", "top")));
        TableWrite write = verb.is("insert") ? parser.insert() : verb.is("update") ? parser.update() : parser.delete();
        NotUnderstood.unless(parser.in.isAtEnd() || parser.in.take("returning"));
        return write;
    }

    private TableWrite insert() {
        in.expect("into");
        Query.Named table = in.table(KEYWORDS);
        List<List<Token>> columns =
                in.peek().isBrackets() && !QueryParser.isQuery(in.peek().inner())
                        ? Token.split(in.brackets(), ",")
                        : List.of();
        List<Map<String, Operand>> rows = new ArrayList<>();
        boolean listed = in.take("values");
        for (List<Token> row : Token.split(in.until(Set.of("on", "returning")), ",")) {
            List<List<Token>> values =
                    listed && row.size() == 1 ? Token.split(row.get(0).inner(), ",") : List.of();
            Map<String, Operand> known = new LinkedHashMap<>();
            for (int i = 0; i < columns.size() && values.size() == columns.size(); i++) {
                if (columns.get(i).size() == 1) {
                    known.put(columns.get(i).get(0).text(), value(values.get(i)));
                }
            }
            rows.add(known);
        }
        List<Token> rest = in.until(Set.of("returning"));
        NotUnderstood.unless(rest.isEmpty() || Token.at(rest, rest.size() - 1).is("nothing"));
        return new TableWrite(schema, table, RowChange.Kind.INSERT, listed ? rows : List.of(Map.of()), Map.of());
    }

    private static Operand value(List<Token> tokens) {
        return tokens.size() == 1 && tokens.get(0).is("null")
                ? (Operand.Constant) parameters -> null
                : Operand.of(tokens);
    }

    private TableWrite update() {
        Query.Named table = in.table(KEYWORDS);
        in.expect("set");
        Map<String, Operand> assigned = new LinkedHashMap<>();
        for (List<Token> assignment :
                Token.split(in.until(Set.of("where", "returning", "from", "order", "limit")), ",")) {
            Cursor part = new Cursor(assignment);
            if (part.peek().text().equals(table.alias()) && part.peek(1).is(".")) {
                part.next();
                part.next();
            }
            String column = part.name();
            part.expect("=");
            NotUnderstood.unless(assigned.put(column, value(part.until(Set.of()))) == null);
        }
        return new TableWrite(schema, table, RowChange.Kind.UPDATE, List.of(assigned), where(table));
    }

    private TableWrite delete() {
        String alias = in.peek().is("from") ? null : in.name();
        in.expect("from");
        NotUnderstood.unless(!in.peek().is("only"));
        Query.Named table = in.table(KEYWORDS);
        NotUnderstood.unless(alias == null || alias.equals(table.alias()));
        return new TableWrite(schema, table, RowChange.Kind.DELETE, List.of(Map.of()), where(table));
    }

    /** For some columns, the comparison that holds them to constants. */
    private Map<String, Filter.Comparison> where(Query.Named table) {
        Map<String, Filter.Comparison> confined = new LinkedHashMap<>();
        if (in.take("where")) {
            for (Filter part : Filter.of(in.until(Set.of("returning", "order", "limit")), schema.dialect())
                    .conjuncts()) {
                if (part instanceof Filter.Comparison comparison
                        && comparison.sign().equals("=")
                        && comparison.left() instanceof Operand.Name name
                        && !name.folded()
                        && (name.qualifier().isEmpty() || name.qualifier().equals(table.alias()))) {
                    confined.put(name.column(), comparison);
                }
            }
        }
        if (in.peek().is("order") || in.peek().is("limit")) {
            in.until(Set.of("returning"));
        }
        return confined;
    }
}
