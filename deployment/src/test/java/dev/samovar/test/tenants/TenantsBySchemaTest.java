package dev.samovar.test.tenants;

import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class TenantsBySchemaTest extends TenantScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Page.class, TenantScenarios.class)
            .overrideConfigKey("quarkus.hibernate-orm.multitenant", "schema")
            .overrideConfigKey("quarkus.hibernate-orm.schema-management.strategy", "none");

    @Inject
    DataSource database;

    @Test
    void tenantsAreApart() throws SQLException {
        try (Connection connection = database.getConnection();
                Statement statement = connection.createStatement()) {
            for (String tenant : List.of("a", "b")) {
                statement.execute(
                        "create schema \"%1$s\"; create table \"%1$s\".Page (id bigint primary key, text varchar); insert into \"%1$s\".Page values (1, 'of %1$s')"
                                .formatted(tenant));
            }
        }
        keepsTenantsApart(Page.class, 1);
    }
}
