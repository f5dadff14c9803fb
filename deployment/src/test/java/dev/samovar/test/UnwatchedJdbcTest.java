package dev.samovar.test;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import java.sql.Connection;
import java.sql.SQLException;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class UnwatchedJdbcTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.with().overrideConfigKey("quarkus.samovar.watch-jdbc", "false");

    @Inject
    DataSource dataSource;

    @Test
    void theSettingLeavesThePoolsOwnConnections() throws SQLException {
        try (Connection connection = dataSource.getConnection()) {
            assertThat(connection.getClass().getName()).startsWith("io.agroal");
        }
    }
}
