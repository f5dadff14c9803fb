package dev.samovar.test.support;

import dev.samovar.testing.Waiting;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.function.Predicate;

/** Passes TCP connections on to a server on this machine, and can drop one in place of the answer to its commit. */
public final class Relay {
    private static final String ARMED = "samovar.test.relay.armed";
    private static final String FROZEN = "samovar.test.relay.frozen";

    private Relay() {}

    /** Returns the JDBC URL that goes through the relay. It lives as long as the JVM. */
    public static String to(String url) {
        int port = URI.create(url.substring("jdbc:".length())).getPort();
        try {
            ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
            daemon(() -> {
                while (true) {
                    Socket client = listener.accept();
                    Socket server = new Socket(InetAddress.getLoopbackAddress(), port);

                    daemon(() -> pass(client, server, text -> true));
                    daemon(() -> pass(
                            server,
                            client,
                            text -> !text.contains("COMMIT\0")
                                    || System.getProperties().remove(ARMED) == null));
                }
            });
            return url.replace(":" + port, ":" + listener.getLocalPort());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** While it is frozen, the connections that have a replication slot pass nothing on. */
    public static void freezeFeeds(boolean frozen) {
        System.setProperty(FROZEN, Boolean.toString(frozen));
    }

    public static void dropNextCommitsAnswer() {
        System.setProperty(ARMED, "true");
    }

    private static Object pass(Socket from, Socket to, Predicate<String> passes) throws IOException {
        try (from;
                to) {
            to.setTcpNoDelay(true);
            byte[] buffer = new byte[65_536];
            boolean isFeed = false;
            for (int read = from.getInputStream().read(buffer);
                    read > 0 && passes.test(new String(buffer, 0, read, StandardCharsets.ISO_8859_1));
                    read = from.getInputStream().read(buffer)) {
                isFeed |= new String(buffer, 0, read, StandardCharsets.ISO_8859_1).contains("consistent_point");
                if (isFeed && Boolean.getBoolean(FROZEN)) {
                    Waiting.until(() -> !Boolean.getBoolean(FROZEN));
                }
                to.getOutputStream().write(buffer, 0, read);
            }
        }
        return null;
    }

    private static void daemon(Callable<Object> work) {
        Thread thread = new Thread(new FutureTask<>(work), "relay");
        thread.setDaemon(true);
        thread.start();
    }
}
