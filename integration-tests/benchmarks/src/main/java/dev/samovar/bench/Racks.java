package dev.samovar.bench;

import dev.samovar.KeepWarm;
import io.quarkus.cache.Cache;
import io.quarkus.cache.CacheName;
import io.quarkus.cache.CacheResult;
import io.quarkus.narayana.jta.QuarkusTransaction;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.context.control.ActivateRequestContext;
import jakarta.persistence.EntityManager;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;

/** The whole application: the same view, and the same write, with each cache. */
@Path("/racks")
@Produces(MediaType.APPLICATION_JSON)
@ApplicationScoped
public class Racks {
    static final int COUNT = 1000;
    static final int BAGS = 12;

    /** 16 rows. */
    public record View(long id, String name, List<BoxView> boxes) {}

    /** A box in it. */
    public record BoxView(long id, String name, List<BagView> bags) {}

    /** A bag in that. */
    public record BagView(long id, String name, long stamp) {}

    private final LongAdder fillsByHand = new LongAdder();

    private final Database database;
    private final Cache local;
    private final Cache remote;

    Racks(Database database, @CacheName("racks") Cache local, @CacheName("remoteRacks") Cache remote) {
        this.database = database;
        this.local = local;
        this.remote = remote;
    }

    LongAdder fillsByHand() {
        return fillsByHand;
    }

    static View view(EntityManager em, long id) {
        Model.Rack rack = em.find(Model.Rack.class, id);
        return new View(
                id,
                rack.name,
                rack.boxes.stream()
                        .map(box -> new BoxView(
                                box.id,
                                box.name,
                                box.bags.stream()
                                        .map(bag -> new BagView(bag.id, bag.name, bag.stamp))
                                        .toList()))
                        .toList());
    }

    @KeepWarm(name = "rack", entity = Model.Rack.class)
    View keptWarm(long id) {
        return view(database.watched, id);
    }

    @GET
    @Path("method/{id}")
    public View throughMethod(long id) {
        return keptWarm(id);
    }

    @GET
    @Path("endpoint/{id}")
    @KeepWarm(name = "rackEndpoint")
    public View endpoint(long id) {
        return view(database.watched, id);
    }

    @POST
    @Path("write/{bag}")
    public void write(long bag) {
        QuarkusTransaction.requiringNew().run(() -> database.watched.find(Model.Bag.class, bag).stamp++);
    }

    @GET
    @Path("local/{id}")
    @CacheResult(cacheName = "racks")
    public View byHand(long id) {
        fillsByHand.increment();
        return view(database.plain, id);
    }

    /** Redis's cache runs a blocking method on another thread, which has no request scope. */
    @GET
    @Path("remote/{id}")
    @CacheResult(cacheName = "remoteRacks")
    @ActivateRequestContext
    public View byHandOnRedis(long id) {
        return view(database.plain, id);
    }

    /** The writer is spared a query for the key, which it works out from the bag's id. */
    @POST
    @Path("evict-{route}/{bag}")
    public void writeAndEvict(String route, long bag) {
        QuarkusTransaction.requiringNew().run(() -> database.plain.find(Model.Bag.class, bag).stamp++);
        (route.equals("local") ? local : remote).invalidate(bag / BAGS).await().indefinitely();
    }
}
