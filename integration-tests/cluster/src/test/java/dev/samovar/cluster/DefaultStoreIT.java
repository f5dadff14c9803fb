package dev.samovar.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.Link;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Three instances that have been told nothing of each other. */
class DefaultStoreIT extends Faults {
    @Override
    List<List<String>> settings() throws IOException {
        link = stoppedLater(new Link(postgresPort));
        // Node 1 must find each lost commit without the table counters, and its fills are counted.
        return List.of(
                List.of("quarkus.samovar.direct-url=" + urlOf(link.port())),
                List.of("quarkus.samovar.watch-counters=false"),
                List.of());
    }

    @Override
    int copies() {
        return 3;
    }

    /** A restart of the database itself would fail commits with or without Samovar, so only Samovar's connections end. */
    @Override
    void restartStore() throws SQLException {
        assertThat(
                        sql(
                                "select pg_terminate_backend(pid) from pg_stat_activity where pid <> pg_backend_pid() and query ~ 'pg_locks|pg_notify|pg_stat_get|^select 1$'"))
                .isTrue();
        awaitCommits();
    }

    @Test
    void aNodeThatIsCutOffServesNoValueThatAnotherMayHaveEvicted() throws IOException {
        awaitCaching();
        nodes.get(1).post("/by-time");
        nodes.get(0).get("/by-time/20");
        link.cut();
        nodes.get(1).post("/rename/60/evicted");
        nodes.get(1).post("/by-time");
        assertThat(nodes.get(0).get("/by-time/20")).contains("evicted");
        link.mend();
    }

    @Test
    void aRollingDeployCostsTheOthersNoValue() throws IOException {
        awaitCaching();
        nodes.get(1).get("/learning/idle/0");
        int before = Integer.parseInt(nodes.get(1).get("/fills"));
        nodes.get(2).shutDown();
        nodes.get(2).start();
        awaitCaching();
        assertThat(nodes.get(1).get("/fills")).asInt().isEqualTo(before);

        nodes.get(2).post("/rename/60/deployed");
        assertThat(nodes.get(1).get("/cached/20")).contains("deployed");
    }
}
