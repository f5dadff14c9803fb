package dev.samovar.test.support;

import dev.samovar.testing.Waiting;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Starts a PostgreSQL that stops with the JVM. The system property {@code samovar.test.postgres-home} names another installation. */
final class Postgres {
    private Postgres() {}

    /** Returns its JDBC URL. */
    static String start(Map<String, String> given) {
        Map<String, String> settings = new HashMap<>(given);
        settings.put("listen_addresses", "127.0.0.1");
        String home = System.getProperty("samovar.test.postgres-home");
        try {
            return home == null ? embedded(settings) : installed(Path.of(home, "bin"), settings);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String embedded(Map<String, String> settings) throws IOException {
        EmbeddedPostgres.Builder builder = EmbeddedPostgres.builder()
                .setOutputRedirector(ProcessBuilder.Redirect.DISCARD)
                .setErrorRedirector(ProcessBuilder.Redirect.DISCARD);
        settings.forEach(builder::setServerConfig);
        return builder.start().getJdbcUrl("postgres", "postgres");
    }

    private static String installed(Path programs, Map<String, String> settings) throws IOException {
        String data = Files.createTempDirectory(Path.of("target"), "postgres")
                .toAbsolutePath()
                .toString();
        int port = Waiting.freePort();
        String options = settings.entrySet().stream()
                .map(setting -> " -c " + setting)
                .collect(Collectors.joining(
                        "", "-F -k '' -c synchronous_commit=off -c max_connections=300 -p " + port, ""));
        run(programs.resolve("initdb"), "-A", "trust", "-U", "postgres", "-E", "UTF-8", "-D", data);
        run(programs.resolve("pg_ctl"), "-D", data, "-o", options, "-w", "start");
        Runtime.getRuntime()
                .addShutdownHook(
                        new Thread(() -> run(programs.resolve("pg_ctl"), "-D", data, "-m", "immediate", "stop")));
        return "jdbc:postgresql://localhost:" + port + "/postgres?user=postgres";
    }

    /** PostgreSQL refuses to run as root, so root runs it in a user namespace, as the embedded one does. */
    private static void run(Path program, String... arguments) {
        List<String> command =
                new ArrayList<>(System.getProperty("user.name").equals("root") ? List.of("unshare", "-U") : List.of());
        command.add(program.toString());
        command.addAll(List.of(arguments));
        try {
            int status = new ProcessBuilder(command)
                    .redirectErrorStream(true)
                    .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                    .start()
                    .onExit()
                    .join()
                    .exitValue();
            if (status != 0) {
                throw new IllegalStateException(command + " ended with " + status);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
