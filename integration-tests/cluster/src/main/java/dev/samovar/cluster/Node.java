package dev.samovar.cluster;

import static java.util.Objects.requireNonNull;

import dev.samovar.KeepWarm;
import dev.samovar.runtime.bootstrap.Engine;
import dev.samovar.runtime.feed.ChangeFeed;
import dev.samovar.runtime.feed.FeedTrust;
import io.quarkus.arc.Arc;
import jakarta.persistence.EntityManager;
import jakarta.transaction.Synchronization;
import jakarta.transaction.TransactionSynchronizationRegistry;
import jakarta.transaction.Transactional;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;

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

    @GET
    @Path("fills")
    public int fills() {
        return fills.get();
    }

    @GET
    @Path("outage")
    public boolean outage() {
        return Arc.container().instance(Engine.class).get().backend().outage().isPresent();
    }

    /** Whether the change feed is live, and has caught up with now. */
    @GET
    @Path("feed")
    public boolean feed() {
        ChangeFeed feed =
                requireNonNull(Arc.container().instance(Engine.class).get().feed());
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

    /** Commits, and dies before the mark. */
    @POST
    @Path("die/{id}/{label}")
    @Transactional
    public void die(long id, String label) {
        rename(id, label);
        registry.registerInterposedSynchronization(new Synchronization() {
            @Override
            public void beforeCompletion() {}

            @Override
            public void afterCompletion(int status) {
                Runtime.getRuntime().halt(1);
            }
        });
    }
}
