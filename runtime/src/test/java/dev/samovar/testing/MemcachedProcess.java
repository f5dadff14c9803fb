package dev.samovar.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.stream.Stream;

/** A real memcached from the {@code PATH}, on a free loopback port, which a test can freeze, kill and start again. */
public final class MemcachedProcess implements AutoCloseable {
    public final int port = Waiting.freePort();
    private volatile Process process;

    private final String[] options;

    public MemcachedProcess(String... options) {
        this.options = options;
        start();
    }

    public String address() {
        return "127.0.0.1:" + port;
    }

    public void start() {
        try {
            process = new ProcessBuilder(Stream.concat(
                                    Stream.of(
                                            "memcached",
                                            "-l",
                                            "127.0.0.1",
                                            "-p",
                                            Integer.toString(port),
                                            "-u",
                                            System.getProperty("user.name")),
                                    Arrays.stream(options))
                            .toList())
                    .redirectErrorStream(true)
                    .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                    .start();
        } catch (IOException e) {
            throw new UncheckedIOException("This test needs memcached on the PATH", e);
        }
        Waiting.untilListening(port);
    }

    /** @param name {@code STOP} or {@code CONT} */
    public void signal(String name) throws IOException {
        new ProcessBuilder("sh", "-c", "kill -" + name + " " + process.pid())
                .start()
                .onExit()
                .join();
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
