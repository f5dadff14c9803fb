package dev.samovar.test.conditions;

import dev.samovar.test.support.MySql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;

@Tag("mysql")
class ConditionsOnMySqlTest extends Conditions {
    @Override
    Connection connect() throws SQLException {
        return MySql.connect();
    }

    @Override
    List<String> ownTypes() {
        return Stream.concat(
                        Stream.of("tinyint", "int unsigned", "float(7, 2)", "datetime"),
                        Stream.of(
                                        "utf8mb4_bin",
                                        "utf8mb4_general_ci",
                                        "utf8mb4_unicode_ci",
                                        "utf8mb4_german2_ci",
                                        "utf8mb4_turkish_ci",
                                        "latin1_swedish_ci")
                                .map(collation -> "varchar(8) collate " + collation))
                .toList();
    }
}
