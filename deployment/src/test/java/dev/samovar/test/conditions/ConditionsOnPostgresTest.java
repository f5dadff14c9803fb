package dev.samovar.test.conditions;

import dev.samovar.test.support.Servers;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;

class ConditionsOnPostgresTest extends Conditions {
    @Override
    Connection connect() throws SQLException {
        String url = Servers.postgres("conditions");
        Servers.execute(
                url,
                "create collation loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false); create extension citext");
        return Servers.connect(url);
    }

    @Override
    List<String> ownTypes() {
        return List.of(
                "text collate \"C\"",
                "text collate \"tr-x-icu\"",
                "text collate loose",
                "citext",
                "numeric",
                "timestamptz");
    }
}
