package dev.samovar.bare;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.runtime.capture.jdbc.WatchedConnection;
import io.agroal.api.AgroalDataSource;
import io.quarkus.arc.Unremovable;
import io.quarkus.builder.Version;
import io.quarkus.maven.dependency.Dependency;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** An application with no persistence unit, whose XA data sources OpenTelemetry wraps too. */
@Singleton
@Unremovable
class WrappedDataSourcesTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = new QuarkusUnitTest()
            .withEmptyApplication()
            .setForcedDependencies(Stream.of("quarkus-jdbc-h2", "quarkus-opentelemetry")
                    .map(name -> Dependency.of("io.quarkus", name, Version.getVersion()))
                    .toList())
            .overrideConfigKey("quarkus.otel.traces.exporter", "none")
            .overrideConfigKey("quarkus.samovar.timeout", "20s")
            .overrideConfigKey("quarkus.datasource.db-kind", "h2")
            .overrideConfigKey("quarkus.datasource.jdbc.url", "jdbc:h2:mem:first")
            .overrideConfigKey("quarkus.datasource.jdbc.telemetry", "true")
            .overrideConfigKey("quarkus.datasource.jdbc.transactions", "xa")
            .overrideConfigKey("quarkus.datasource.second.db-kind", "h2")
            .overrideConfigKey("quarkus.datasource.second.jdbc.url", "jdbc:h2:mem:second")
            .overrideConfigKey("quarkus.datasource.second.jdbc.transactions", "xa");

    @Singleton
    static class Counts {
        @Inject
        DataSource first;

        @Inject
        @io.quarkus.agroal.DataSource("second")
        AgroalDataSource second;

        @KeepWarm(name = "sum")
        int sum() throws SQLException {
            return run(first, "select count(*) from pot") + run(second, "select count(*) from cup");
        }

        @Transactional
        void addToBoth() throws SQLException {
            run(first, "insert into pot values (1)");
            run(second, "insert into cup values (1)");
        }
    }

    private static int run(DataSource source, String sql) throws SQLException {
        try (Connection connection = source.getConnection();
                Statement statement = connection.createStatement()) {
            return statement.execute(sql) && statement.getResultSet().next()
                    ? statement.getResultSet().getInt(1)
                    : 0;
        }
    }

    @Inject
    Counts counts;

    @Inject
    Samovar samovar;

    @Test
    void aTwoPhaseCommitIsSeenAndTheTracingWrapperStaysInPlace() throws SQLException {
        run(counts.first, "create table pot (id int)");
        run(counts.second, "create table cup (id int)");
        assertThat(counts.sum()).isZero();
        counts.addToBoth();
        assertThat(samovar.awaitIdle(Duration.ofMinutes(1))).isTrue();
        assertThat(samovar.warmer("sum").state(List.of())).isEqualTo(Warmer.State.FRESH);
        assertThat(counts.sum()).isEqualTo(2);
        try (Connection connection = counts.first.getConnection()) {
            assertThat(WatchedConnection.unwatched(connection).getClass().getName())
                    .contains("OpenTelemetry");
        }
        assertThat(counts.second.unwrap(AgroalDataSource.class).getConfiguration())
                .isSameAs(counts.second.getConfiguration());
    }
}
