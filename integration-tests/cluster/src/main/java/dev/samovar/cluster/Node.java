package dev.samovar.cluster;

import static java.util.Objects.requireNonNull;

import dev.samovar.Cached;
import dev.samovar.Evicts;
import dev.samovar.KeepWarm;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.runtime.store.feed.ChangeFeed;
import dev.samovar.runtime.store.feed.FeedTrust;
import dev.samovar.runtime.support.Futures;
import io.quarkus.arc.Arc;
import jakarta.persistence.EntityManager;
import jakarta.transaction.Synchronization;
import jakarta.transaction.TransactionSynchronizationRegistry;
import jakarta.transaction.Transactional;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/** What the test does to a node. */
@Path("/")
public class Node {
    private final EntityManager em;
    private final Jars jars;
    private final TransactionSynchronizationRegistry registry;
    private final AtomicInteger fills = new AtomicInteger();

    Node(EntityManager em, Jars jars, TransactionSynchronizationRegistry registry) {
        this.em = em;
        this.jars = jars;
        this.registry = registry;
    }

    @GET
    @Path("cached/{id}")
    @KeepWarm(name = "shelf", entity = Shelf.class, deps = "jars")
    public String cached(long id) {
        fills.incrementAndGet();
        return truth(id);
    }

    @GET
    @Path("truth/{id}")
    public String truth(long id) {
        return em.find(Shelf.class, id).jars.stream()
                .map(jar -> jar.id + jar.label)
                .toList()
                .toString();
    }

    @Cached(name = "byTime")
    String byTime(long id) {
        return truth(id);
    }

    @GET
    @Path("by-time/{id}")
    public String showByTime(long id) {
        return byTime(id);
    }

    @POST
    @Path("by-time")
    @Evicts("byTime")
    public void evictByTime() {}

    @GET
    @Path("live/{id}")
    @KeepWarm(live = true)
    public String live(long id) {
        return truth(id);
    }

    @GET
    @Path("export/{number}")
    @KeepWarm
    public String export(int number) {
        fills.incrementAndGet();
        return em.createQuery("from Jar where id >= 100", Jar.class).getResultList().stream()
                .map(jar -> jar.label)
                .filter(label -> label.length() < 10)
                .toList()
                .toString();
    }

    /** Whether the value is cached, and not just for a moment. */
    @GET
    @Path("lasts/{id}")
    public boolean lasts(long id) {
        dev.samovar.runtime.store.Entry entry =
                engine().registry().named("shelf").handle().inspect(id);
        return entry != null
                && !engine().services().nodes().isInDoubt()
                && entry.isFresh(System.nanoTime() + Duration.ofMinutes(1).toNanos());
    }

    private static Engine engine() {
        return Arc.container().instance(Engine.class).get();
    }

    /** Appends records to the log that mark nothing. */
    @POST
    @Path("flood/{count}")
    public void flood(int count) {
        Futures.all(IntStream.range(0, count)
                        .mapToObj(i -> engine().services()
                                .nodes()
                                .publish(Commit.of(WholeMarkCause.CHANGED, RowChange.tag("flood"))))
                        .toList())
                .join();
    }

    @POST
    @Path("evict/{id}")
    public void evict(long id) {
        engine().registry().named("shelf").handle().evict(id);
    }

    @GET
    @Path("fills")
    public int fills() {
        return fills.get();
    }

    @GET
    @Path("outage")
    public boolean outage() {
        return engine().services().nodes().outage().isPresent();
    }

    /** Whether the change feed is live, and has caught up with now. */
    @GET
    @Path("feed")
    public boolean feed() {
        ChangeFeed feed = requireNonNull(engine().feed());
        return feed.catchUp(Duration.ofSeconds(1)) && feed.trust().state() == FeedTrust.State.LIVE;
    }

    @POST
    @Path("rename/{id}/{label}")
    @Transactional
    public void rename(long id, String label) {
        em.find(Jar.class, id).label = label;
    }

    @POST
    @Path("move/{id}/{shelf}")
    @Transactional
    public void move(long id, long shelf) {
        Jar jar = new Jar();
        jar.id = id;
        jar.label = "moved";
        jar.shelf = new Shelf();
        jar.shelf.id = shelf;
        jars.save(jar);
    }

    /** Commits, and sends itself {@code KILL} or {@code STOP} before the mark. */
    @POST
    @Path("signal/{signal: KILL|STOP}/{id}/{label}")
    @Transactional
    public void signal(String signal, long id, String label) {
        rename(id, label);
        em.flush();
        registry.registerInterposedSynchronization(new Synchronization() {
            @Override
            public void beforeCompletion() {}

            @Override
            public void afterCompletion(int status) {
                try {
                    new ProcessBuilder(
                                    "sh",
                                    "-c",
                                    "kill -" + signal + " "
                                            + ProcessHandle.current().pid())
                            .start()
                            .onExit()
                            .join();
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            }
        });
    }
}
