package dev.samovar.test.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.eclipse.microprofile.config.ConfigProvider;

/** The server that the system property {@code samovar.test.mysqld} names: MySQL's {@code mysqld}, or MariaDB's {@code mariadbd}. */
public final class MySql {
    private MySql() {}

    private static String binary() {
        return System.getProperty("samovar.test.mysqld", "mariadbd");
    }

    private static String kind() {
        return binary().endsWith("mariadbd") ? "mariadb" : "mysql";
    }

    public static boolean isInUse() {
        return ConfigProvider.getConfig()
                .getValue("quarkus.datasource.db-kind", String.class)
                .matches("mysql|mariadb");
    }

    /** That of a new database. */
    private static String url() {
        return Servers.once("samovar.test.mysql", MySql::start) + "/d"
                + UUID.randomUUID().toString().replace("-", "") + "?createDatabaseIfNotExist=true";
    }

    /** To a new database. */
    public static Connection connect() throws SQLException {
        return DriverManager.getConnection(url(), "root", "");
    }

    public static boolean isMariaDb() {
        return kind().equals("mariadb");
    }

    public static QuarkusUnitTest on(QuarkusUnitTest app) {
        return app.overrideConfigKey("quarkus.datasource.db-kind", kind())
                .overrideConfigKey("quarkus.datasource.username", "root")
                .overrideConfigKey("quarkus.datasource.jdbc.url", url())
                .overrideConfigKey("quarkus.log.category.\"org.mariadb\".level", "OFF")
                .overrideConfigKey("quarkus.log.category.\"org.hibernate.tool\".level", "OFF")
                .overrideConfigKey("quarkus.log.category.\"org.hibernate.orm.jdbc\".level", "OFF");
    }

    private static String start() {
        try {
            Path directory =
                    Files.createTempDirectory(Path.of("target"), "mysql").toAbsolutePath();
            List<String> common = List.of(
                    "--no-defaults",
                    "--datadir=" + directory.resolve("data"),
                    // A MariaDB that starts deletes the temporary tables that it finds, another server's too.
                    "--tmpdir=" + directory,
                    "--user=" + System.getProperty("user.name"));
            Process setUp = kind().equals("mariadb")
                    ? run(directory, "mariadb-install-db", common, "--auth-root-authentication-method=normal")
                    : run(directory, binary(), common, "--initialize-insecure");
            int exitCode = setUp.onExit().join().exitValue();
            assertThat(exitCode)
                    .as("The set-up said: %s", Files.readString(directory.resolve("log")))
                    .isZero();
            int port = Waiting.freePort();
            Process server = run(
                    directory,
                    binary(),
                    common,
                    "--port=" + port,
                    "--bind-address=127.0.0.1",
                    "--socket=socket",
                    "--loose-mysqlx=0",
                    "--innodb-flush-log-at-trx-commit=0",
                    "--sync-binlog=0");
            Runtime.getRuntime().addShutdownHook(new Thread(server::destroyForcibly));
            Waiting.untilListening(port);
            return "jdbc:" + kind() + "://127.0.0.1:" + port;
        } catch (IOException e) {
            throw new UncheckedIOException("This test needs " + binary(), e);
        }
    }

    private static Process run(Path directory, String program, List<String> common, String... options)
            throws IOException {
        return new ProcessBuilder(Stream.of(List.of(program), common, List.of(options))
                        .flatMap(List::stream)
                        .toList())
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.appendTo(
                        directory.resolve("log").toFile()))
                .start();
    }
}
