package dev.samovar.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.Waiting;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Nodes behind a pooler that gives each transaction another connection. The first two have a URL that leads past it. */
@Tag("pgbouncer")
class PgBouncerIT extends Cluster {
    @Override
    List<List<String>> settings() throws IOException {
        int port = Waiting.freePort();
        Path directory = Files.createTempDirectory(
                "samovar-pgbouncer",
                PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwxr-xr-x")));
        Files.writeString(directory.resolve("users"), "\"postgres\" \"\"\n");
        Path file = Files.writeString(
                directory.resolve("pgbouncer.ini"), """
[databases]
postgres = host=127.0.0.1 port=%d
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = trust
auth_file = %s
pool_mode = transaction
ignore_startup_parameters = extra_float_digits
""".formatted(postgresPort, port, directory.resolve("users")));
        // It refuses to run as root.
        List<String> command = System.getProperty("user.name").equals("root")
                ? List.of("pgbouncer", "-u", "nobody", file.toString())
                : List.of("pgbouncer", file.toString());
        Process pooler = new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(new File("target/pgbouncer.log"))
                .start();
        stoppedLater((AutoCloseable) pooler::destroyForcibly);
        Waiting.untilListening(port);

        String pooled = "quarkus.datasource.jdbc.url=" + urlOf(port) + "?prepareThreshold=0";
        List<String> direct = List.of(pooled, "quarkus.samovar.direct-url=" + urlOf(postgresPort));
        return List.of(direct, direct, List.of(pooled));
    }

    @Test
    void thoseWithADirectUrlCacheAndTheOtherKeepsValuesBrieflyAndSaysWhy() throws IOException {
        for (int i = 0; i < 10; i++) {
            nodes.forEach(node -> node.get("/cached/20"));
            nodes.get(0).post("/rename/60/v" + i);
            assertThat(nodes.get(1).get("/cached/20")).contains("v" + i);
        }
        awaitTruth(nodes.get(2));

        assertThat(nodes)
                .map(node -> node.get("/cached/20") + node.get("/lasts/20"))
                .containsExactly("[60v9]true", "[60v9]true", "[60v9]false");
        assertThat(nodes.get(2).log()).containsOnlyOnce("quarkus.samovar.direct-url");
    }
}
