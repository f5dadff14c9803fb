package dev.samovar.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.samovar.testing.MemcachedProcess;
import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.Waiting;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Statement;
import java.util.Arrays;

/** Starts PostgreSQL and Redis, and runs each part of the suite in a JVM of its own. */
public final class Launcher {
    private Launcher() {}

    public static void main(String[] arguments) throws Exception {
        System.out.println("| work; peer | Samovar | peer | ratio | spread of the ratio |\n|---|---|---|---|---|");
        try (RedisProcess redis = new RedisProcess();
                EmbeddedPostgres postgres = EmbeddedPostgres.builder()
                        .setServerConfig("wal_level", "logical")
                        .setServerConfig("shared_preload_libraries", "pg_stat_statements")
                        .setOutputRedirector(ProcessBuilder.Redirect.DISCARD)
                        .start()) {
            try (Connection connection = postgres.getPostgresDatabase().getConnection();
                    Statement statement = connection.createStatement()) {
                statement.execute("create database plain");
            }
            for (String part : arguments[1].split(",", -1)) {
                MemcachedProcess memcached = part.endsWith("memcached") ? new MemcachedProcess() : null;
                boolean shared = part.endsWith("redis") || part.equals("near");
                ProcessBuilder builder = new ProcessBuilder(
                                Path.of(System.getProperty("java.home"), "bin", "java")
                                        .toString(),
                                "-Xms3g",
                                "-Xmx3g",
                                "-XX:+UseParallelGC",
                                "-Dfile.encoding=UTF-8",
                                "-Dquarkus.http.port=" + Waiting.freePort(),
                                "-Dquarkus.datasource.jdbc.url=" + postgres.getJdbcUrl("postgres", "postgres"),
                                "-Dquarkus.redis.hosts=" + redis.url(),
                                "-Dquarkus.samovar.store=" + (shared ? "redis" : ""),
                                "-Dquarkus.samovar.memcached.hosts=" + (memcached == null ? "" : memcached.address()),
                                "-Dquarkus.samovar.shared.near-entries=" + (part.equals("near") ? 100_000 : 0),
                                "-Dquarkus.samovar.feed.enabled=" + part.equals("feed"),
                                "-Dquarkus.samovar.warmer.rack.enabled=" + !part.equals("endpoint"),
                                "-jar",
                                arguments[0],
                                part)
                        .redirectError(ProcessBuilder.Redirect.INHERIT);
                builder.command()
                        .addAll(
                                1,
                                Arrays.stream(arguments)
                                        .skip(2)
                                        .flatMap(options -> Arrays.stream(options.split(" ", -1)))
                                        .filter(option -> !option.isEmpty())
                                        .toList());
                Process suite = builder.start();
                suite.inputReader(UTF_8).lines().forEach(System.out::println);
                if (memcached != null) {
                    memcached.close();
                }
                if (suite.waitFor() != 0) {
                    throw new IllegalStateException("The benchmark " + part + " failed");
                }
            }
        }
    }
}
