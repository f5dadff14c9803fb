package dev.samovar.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.samovar.KeepWarm;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.persistence.EntityManager;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.DoubleStream;

/** Many open streams of one live endpoint. The clients are bare sockets in this process, which take little memory themselves. */
@Path("streams")
@ApplicationScoped
public class Streams {
    private static final int STREAMS = 5000;
    private static final int CHANGES = 21;

    private final AtomicInteger fills = new AtomicInteger();
    private final EntityManager em;

    Streams(EntityManager em) {
        this.em = em;
    }

    @GET
    @KeepWarm(live = true)
    public String stamp() {
        fills.incrementAndGet();
        return "stamp " + em.find(Model.Memo.class, 1L).stamp + ".";
    }

    /** Returns the milliseconds from the start until each client had the stamp, in order. */
    private static double[] await(Selector clients, int count, long stamp, long start) throws IOException {
        DoubleStream.Builder millis = DoubleStream.builder();
        ByteBuffer buffer = ByteBuffer.allocate(4096);
        for (int left = count; left > 0; ) {
            if (clients.select(60_000) == 0) {
                throw new IOException(left + " streams got no event");
            }
            for (SelectionKey client : clients.selectedKeys()) {
                int read = ((SocketChannel) client.channel()).read(buffer.clear());
                if (new String(buffer.array(), 0, read, UTF_8).contains("stamp " + stamp + ".")) {
                    millis.add((System.nanoTime() - start) / 1e6);
                    left--;
                }
            }
            clients.selectedKeys().clear();
        }
        return millis.build().toArray();
    }

    private static void open(Selector clients, int count) throws IOException {
        for (int i = 0; i < count; i++) {
            SocketChannel client = SocketChannel.open(
                    new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.getInteger("quarkus.http.port")));
            client.write(UTF_8.encode("GET /streams HTTP/1.1\r\nHost: localhost\r\nAccept: text/event-stream\r\n\r\n"));
            client.configureBlocking(false).register(clients, SelectionKey.OP_READ);
            await(clients, 1, 0, 0);
        }
    }

    void run() throws IOException {
        try (Selector clients = Selector.open()) {
            open(clients, 1);
            long heap = Growth.heap();
            int threads = Thread.getAllStackTraces().size();
            open(clients, STREAMS - 1);
            Rounds.note(
                    "Heap for each of 5,000 streams, with its client's socket",
                    (Growth.heap() - heap) / 1000.0 / STREAMS,
                    "KB");
            Rounds.note(
                    "Further threads for them",
                    (double) Thread.getAllStackTraces().size() - threads,
                    "threads");
            fills.set(0);
            double[] first = new double[CHANGES];
            double[] last = new double[CHANGES];
            for (int change = 0; change < CHANGES; change++) {
                Database.commit(() -> em.find(Model.Memo.class, 1L).stamp++);
                double[] millis = await(clients, STREAMS, change + 1L, System.nanoTime());
                first[change] = millis[0];
                last[change] = millis[STREAMS - 1];
            }
            Rounds.note("Fills for each change", fills.doubleValue() / CHANGES, "fills");
            Rounds.note("From the commit to the first event", Rounds.median(first), "ms");
            Rounds.note("From the commit to the last event", Rounds.median(last), "ms");
            for (SelectionKey client : clients.keys()) {
                client.channel().close();
            }
        }
    }
}
