package dev.samovar.testing;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A real Redis on a free loopback port, which a test can freeze, kill and start again. */
public final class RedisProcess implements AutoCloseable {
    private static File binary;

    public final int port;
    private final List<String> command = new ArrayList<>();
    private final Path directory;
    private volatile Process process;

    /** The system property {@code samovar.test.redis-server} names another build, or Valkey. Each setting is a line of the configuration file. One that starts with "sentinel" makes it a sentinel. */
    public RedisProcess(String... settings) {
        boolean cluster = List.of(settings).contains("cluster-enabled yes");
        port = cluster ? portWithBus() : Waiting.freePort();
        try {
            directory = Files.createTempDirectory("samovar-redis");
            Path file = directory.resolve("redis.conf");
            Files.writeString(
                    file,
                    "port " + port + "\nbind 127.0.0.1\nsave \"\"\ndir " + directory + "\n"
                            + String.join("\n", settings) + "\n");
            command.addAll(List.of(binary().getPath(), file.toString()));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        if (settings.length > 0 && settings[0].startsWith("sentinel")) {
            command.add("--sentinel");
        }
        start();
    }

    private static synchronized File binary() throws IOException {
        String chosen = System.getProperty("samovar.test.redis-server");
        if (chosen != null) {
            return new File(chosen);
        }
        if (binary == null) {
            binary = redis.embedded.core.ExecutableProvider.newJarResourceProvider()
                    .get();
        }
        return binary;
    }

    /** Masters that share the slots evenly. */
    public static List<RedisProcess> cluster(int size) {
        List<RedisProcess> masters = new ArrayList<>();
        for (int i = 0; i < size; i++) {
            RedisProcess master = new RedisProcess("cluster-enabled yes", "cluster-node-timeout 2000");
            masters.add(master);
            master.send(Stream.concat(
                            Stream.of("CLUSTER", "ADDSLOTS"),
                            IntStream.range(i * 16_384 / size, (i + 1) * 16_384 / size)
                                    .boxed())
                    .toArray());
            master.send("CLUSTER", "MEET", "127.0.0.1", masters.get(0).port);
        }
        awaitCluster(masters);
        return masters;
    }

    public static void awaitCluster(List<RedisProcess> masters) {
        Waiting.until(() -> masters.stream()
                .allMatch(master -> master.send("CLUSTER", "INFO").toString().contains("cluster_state:ok")));
    }

    /** A cluster node also listens 10,000 ports further up. */
    private static int portWithBus() {
        while (true) {
            int port = Waiting.freePort();
            try (ServerSocket below = new ServerSocket(port - 10_000, 1, InetAddress.getLoopbackAddress())) {
                return below.getLocalPort();
            } catch (IOException taken) {
                // Try the next pair.
            }
        }
    }

    public String url() {
        return "redis://127.0.0.1:" + port;
    }

    public void start() {
        try {
            process = new ProcessBuilder(command)
                    .redirectErrorStream(true)
                    .redirectOutput(directory.resolve("log").toFile())
                    .start();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        Waiting.until(() -> {
            try {
                return !String.valueOf(send("PING")).contains("LOADING");
            } catch (UncheckedIOException notYet) {
                return false;
            }
        });
    }

    public void kill() {
        process.destroyForcibly().onExit().join();
    }

    public void freeze() {
        signal("-STOP");
    }

    public void thaw() {
        signal("-CONT");
    }

    private void signal(String name) {
        try {
            new ProcessBuilder("sh", "-c", "kill " + name + " " + process.pid())
                    .start()
                    .onExit()
                    .join();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Sends one command. Strings and errors come back as Latin-1 text, and arrays as lists. */
    public Object send(Object... arguments) {
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
            StringBuilder request = new StringBuilder("*" + arguments.length + "\r\n");
            for (Object argument : arguments) {
                request.append('$')
                        .append(argument.toString().length())
                        .append("\r\n")
                        .append(argument)
                        .append("\r\n");
            }
            socket.getOutputStream().write(request.toString().getBytes(StandardCharsets.ISO_8859_1));
            return reply(new BufferedInputStream(socket.getInputStream()));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Sends a command whose reply doesn't end, and waits for its first byte. */
    public void sendAndLeave(String command) {
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
            socket.getOutputStream().write((command + "\r\n").getBytes(StandardCharsets.ISO_8859_1));
            socket.getInputStream().readNBytes(1);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public List<String> keys(String pattern) {
        return ((List<?>) send("KEYS", pattern))
                .stream().map(String::valueOf).sorted().toList();
    }

    private static Object reply(InputStream in) throws IOException {
        int kind = in.read();
        StringBuilder line = new StringBuilder();
        for (int c = in.read(); c != '\n'; c = in.read()) {
            if (c < 0) {
                throw new EOFException();
            }
            line.append((char) c);
        }
        String text = line.toString().strip();
        if (kind != '$' && kind != '*') {
            return text;
        }
        int size = Integer.parseInt(text);
        if (size < 0) {
            return null;
        }
        if (kind == '$') {
            return new String(in.readNBytes(size + 2), 0, size, StandardCharsets.ISO_8859_1);
        }
        List<Object> items = new ArrayList<>();
        while (items.size() < size) {
            items.add(reply(in));
        }
        return items;
    }

    @Override
    public void close() {
        kill();
        try (Stream<Path> files = Files.walk(directory)) {
            files.sorted(Comparator.reverseOrder()).map(Path::toFile).forEach(File::delete);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
