package dev.samovar.runtime.store.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.samovar.testing.RedisProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Passes connections on to a Redis, and replaces one text with another of the same length, in both directions. */
final class RewritingRelay implements AutoCloseable {
    private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final String text;
    private final String replacement;

    RewritingRelay(RedisProcess redis, String text, String replacement) throws IOException {
        this.text = text;
        this.replacement = replacement;
        threads.execute(() -> {
            while (!listener.isClosed()) {
                connect(redis.port);
            }
        });
    }

    String url() {
        return "redis://127.0.0.1:" + listener.getLocalPort();
    }

    private void connect(int port) {
        try {
            Socket client = listener.accept();
            threads.execute(() -> {
                try (client;
                        Socket server = new Socket(InetAddress.getLoopbackAddress(), port)) {
                    threads.execute(() -> pass(server, client));
                    pass(client, server);
                } catch (IOException down) {
                    // The client sees its connection close.
                }
            });
        } catch (IOException closed) {
            // The loop ends.
        }
    }

    private void pass(Socket from, Socket to) {
        try (from;
                to) {
            to.setTcpNoDelay(true);
            byte[] buffer = new byte[65_536];
            for (int read = from.getInputStream().read(buffer);
                    read > 0;
                    read = from.getInputStream().read(buffer)) {
                to.getOutputStream()
                        .write(new String(buffer, 0, read, ISO_8859_1)
                                .replace(text, replacement)
                                .getBytes(ISO_8859_1));
            }
        } catch (IOException closed) {
            // Both sides are closed now.
        }
    }

    @Override
    public void close() throws IOException {
        listener.close();
        threads.shutdown();
    }
}
