package dev.samovar.test.conditions;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Properties;

class ConditionsOnH2Test extends Conditions {
    @Override
    Connection connect() throws SQLException {
        return new org.h2.Driver().connect("jdbc:h2:mem:", new Properties());
    }

    @Override
    List<String> ownTypes() {
        return List.of("varchar_ignorecase(8)", "decfloat", "timestamp with time zone");
    }
}
