package dev.samovar.test.conditions;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.ObservedDatabase;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Holds Samovar's judgement of a condition against the database's own, on random rows, types and collations. The system properties
 * {@code conditions.seed} and {@code conditions.rounds} repeat a run or make it longer.
 */
abstract class Conditions {
    private static final int ROUNDS = Integer.getInteger("conditions.rounds", 5000);

    private static final List<Object> NUMBERS = List.of(
            0,
            1,
            -1,
            7L,
            127,
            128,
            32_768,
            (1L << 53) + 1,
            1L << 53,
            0.1,
            0.1f,
            1.5,
            1.005,
            -0.0,
            16_777_217,
            new BigDecimal("0.1"),
            new BigDecimal("1.00"),
            new BigDecimal("1.005"),
            new BigDecimal("1.01"),
            new BigDecimal("6.5"),
            "7",
            "1.0");
    private static final List<Object> TEXTS = List.of(
            "",
            " ",
            "tea",
            "Tea",
            "TEA ",
            " tea",
            "t-ea",
            "t\u00e9a",
            "te\u0301a",
            "teas",
            "a",
            "b",
            "ae",
            "\u00e4",
            "ss",
            "\u00df",
            "i",
            "I",
            "\u0131",
            "\u0130",
            "o",
            "\u00f8",
            "oe",
            "\u0153",
            "\uff54ea",
            "\u3042",
            "\u30a2",
            "te\u200ba",
            "07",
            "7",
            "a long name");
    private static final List<Object> PATTERNS = List.of(
            "%", "_", "t%", "%A", "%e%", "t_a", "tea", "T%A%", "%ss%", "%\u00e4%", "t\\%", "t\\ea", "i%", "% ", "__");
    private static final List<Object> TIMES = List.of(
            LocalDate.parse("2020-03-01"),
            LocalDate.parse("2020-02-29"),
            LocalDate.parse("1500-03-01"),
            LocalDateTime.parse("2020-03-01T00:00:00"),
            LocalDateTime.parse("2020-02-29T23:59:59.9999999"),
            LocalDateTime.parse("2020-03-09T12:00:00"),
            Timestamp.valueOf("2020-03-01 00:00:00"),
            OffsetDateTime.parse("2020-02-29T23:00:00-11:00"),
            "2020-03-01");

    private final Random random = new Random(Long.getLong("conditions.seed", 1));
    private final List<Object> parameters = new ArrayList<>();

    abstract Connection connect() throws SQLException;

    /** Those of the database's own, with their collations. */
    abstract List<String> ownTypes();

    private <T> T any(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    private static List<Object> valuesOf(String type) {
        if (type.matches(".*(char|text).*")) {
            return TEXTS;
        }
        if (type.equals("boolean")) {
            return List.of(true, false);
        }
        return type.matches("date.*|time.*") ? TIMES : NUMBERS;
    }

    /** A parameter or a literal. */
    private String operand(List<Object> choices) {
        Object value = random.nextInt(25) == 0 ? null : any(choices);
        if (random.nextInt(3) == 0 && (value instanceof String || value instanceof Number)) {
            return value instanceof String ? "'" + value + "'" : value.toString();
        }
        parameters.add(value);
        return "?";
    }

    private String condition(String type, int depth) {
        List<Object> values = valuesOf(type);
        boolean isText = values == TEXTS;
        String column = isText ? any(List.of("v", "v", "v", "lower(v)", "upper(v)", "trim(v)")) : "v";
        String not = any(List.of("", "", "not "));
        return switch (random.nextInt(depth < 2 ? 10 : 7)) {
            case 0, 1 -> column + " = " + operand(values);
            case 2 -> column + any(List.of(" < ", " <= ", " > ", " >= ", " <> ")) + operand(values);
            case 3 -> operand(values) + any(List.of(" < ", " >= ", " != ", " = ")) + column;
            case 4 -> column + " " + not + "in (" + operand(values) + ", " + operand(values) + ")";
            case 5 ->
                column + " " + not
                        + (isText
                                ? "like " + operand(PATTERNS)
                                : "between " + operand(values) + " and " + operand(values));
            case 6 -> column + " is " + not + "null";
            case 7 -> "not (" + condition(type, depth + 1) + ")";
            default ->
                "(" + condition(type, depth + 1) + any(List.of(" and ", " or ")) + condition(type, depth + 1) + ")";
        };
    }

    @Test
    void weNeverSayNoWhereTheDatabaseSaysYes() throws SQLException {
        List<String> types = Stream.concat(
                        Stream.of(
                                "smallint",
                                "bigint",
                                "decimal(9)",
                                "decimal(12, 2)",
                                "real",
                                "double precision",
                                "boolean",
                                "varchar(8)",
                                "char(4)",
                                "date",
                                "timestamp(0)"),
                        ownTypes().stream())
                .toList();
        Set<String> missed = new TreeSet<>();
        int yes = 0;
        int no = 0;
        int spared = 0;
        try (ObservedDatabase database = new ObservedDatabase(
                connect(),
                IntStream.range(0, types.size())
                        .mapToObj(i -> "create table t" + i + " (id int primary key, v " + types.get(i) + ")")
                        .toArray(String[]::new))) {
            for (int round = 0; round < ROUNDS; round++) {
                int table = random.nextInt(types.size());
                String type = types.get(table);
                parameters.clear();
                String query = "select id from t" + table + " where " + condition(type, 0);
                String insert = "insert into t" + table + " (id, v) values (?, ?)";
                Object value = random.nextInt(10) == 0 ? null : any(valuesOf(type));
                try {
                    database.execute("delete from t" + table);
                    boolean marks = database.query(query, parameters.toArray())
                            .isMarkedBy(database.changesOf(insert, 1, value));
                    database.execute(insert, 1, value);
                    boolean holds =
                            !database.query(query, parameters.toArray()).rows().isEmpty();
                    yes += holds ? 1 : 0;
                    no += holds ? 0 : 1;
                    spared += marks ? 0 : 1;
                    if (holds && !marks) {
                        missed.add(type + " '" + value + "': " + query + " " + parameters);
                    }
                } catch (SQLException refused) {
                    // The value or the comparison doesn't fit the type.
                }
            }
        }
        assertThat(missed).isEmpty();
        assertThat(yes).as("rows that met their condition").isGreaterThan(ROUNDS / 10);
        assertThat(spared)
                .as("rows that marked nothing, of %d that didn't meet it", no)
                .isGreaterThan(no / 3);
    }
}
