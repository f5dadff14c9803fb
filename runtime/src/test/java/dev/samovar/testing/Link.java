package dev.samovar.testing;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Passes TCP connections on to a server on this machine, until a test cuts it. */
public final class Link implements AutoCloseable {
    private final ServerSocket listener;
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final Set<Socket> open = ConcurrentHashMap.newKeySet();
    private volatile boolean cut;

    public Link(int serverPort) throws IOException {
        this(serverPort, new ServerSocket(0, 50, InetAddress.getLoopbackAddress()));
    }

    public Link(int serverPort, ServerSocket listener) {
        this.listener = listener;
        threads.execute(() -> {
            while (!listener.isClosed()) {
                accept(serverPort);
            }
        });
    }

    public int port() {
        return listener.getLocalPort();
    }

    private void accept(int serverPort) {
        try {
            Socket client = listener.accept();
            threads.execute(() -> {
                try (client;
                        Socket server = new Socket(InetAddress.getLoopbackAddress(), serverPort)) {
                    open.add(client);
                    if (!cut) {
                        threads.execute(() -> pass(server, client));
                        pass(client, server);
                    }
                } catch (IOException down) {
                    // The client sees its connection close.
                }
            });
        } catch (IOException closed) {
            // The loop ends.
        }
    }

    private static void pass(Socket from, Socket to) {
        try (from;
                to) {
            to.setTcpNoDelay(true);
            from.getInputStream().transferTo(to.getOutputStream());
        } catch (IOException closed) {
            // Both sides are closed now.
        }
    }

    /** Closes every connection, and each new one until {@link #mend}. */
    public void cut() throws IOException {
        cut = true;
        for (Socket socket : open) {
            socket.close();
        }
    }

    public void mend() {
        cut = false;
    }

    @Override
    public void close() throws IOException {
        listener.close();
        cut();
        threads.shutdown();
    }
}
