package dev.samovar.cluster;

import dev.samovar.Definition;
import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import io.quarkus.runtime.StartupEvent;
import jakarta.enterprise.event.Observes;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Query;
import jakarta.transaction.Transactional;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jboss.resteasy.reactive.RestQuery;
import org.jspecify.annotations.Nullable;

/** Warmers that declare nothing. The test tells them what to read. */
@Path("/learning")
public class Learning {
    private static final int WARMERS = 4;
    private static final List<Long> IDS = List.of(1L, 2L, 3L, 4L);

    private final EntityManager em;
    private final Samovar samovar;
    private final Jars jars;
    private final AtomicIntegerArray fills = new AtomicIntegerArray(WARMERS);
    private final Map<Integer, List<String>> reads = new ConcurrentHashMap<>();

    Learning(EntityManager em, Samovar samovar, Jars jars) {
        this.em = em;
        this.samovar = samovar;
        this.jars = jars;
    }

    void define(@Observes StartupEvent event) {
        IntStream.range(0, WARMERS).forEach(i -> {
            Definition<Long, String> definition = Definition.of("random" + i, Long.class, String.class)
                    .learn(true)
                    .fill(id -> {
                        fills.incrementAndGet(i);
                        return truth(i, id);
                    });
            samovar.fill(i % 2 == 0 ? definition.entity(Shelf.class).onlyCached(true) : definition);
        });
    }

    /** Each line is a kind of read, a space, and its text. */
    @PUT
    @Path("{warmer}")
    public void redefine(int warmer, String lines) {
        reads.put(warmer, lines.lines().toList());
        samovar.warmer("random" + warmer).evictAll();
    }

    @GET
    @Path("{warmer}")
    public String cached(int warmer) {
        return samovar.<Long, String>warmer("random" + warmer)
                .drinkAll(IDS)
                .values()
                .toString();
    }

    @GET
    @Path("{warmer}/truth")
    public String truth(int warmer) {
        return IDS.stream().map(id -> truth(warmer, id)).toList().toString();
    }

    private String truth(int warmer, long id) {
        return reads.getOrDefault(warmer, List.of()).stream()
                .map(line -> read(line.split(" ", 2), id))
                .toList()
                .toString();
    }

    private Object read(String[] read, long id) {
        if (read[0].equals("NAVIGATION")) {
            List<String> words = List.of(read[1].split("[ .]", -1));
            return navigate(
                    switch (words.get(0)) {
                        case "Shelf" -> em.find(Shelf.class, id);
                        case "Jar" -> em.find(Jar.class, id);
                        default -> em.find(Maker.class, id);
                    },
                    words.subList(1, words.size()));
        }
        Query query =
                (read[0].equals("SQL") ? em.createNativeQuery(read[1]) : em.createQuery(read[1])).setParameter(1, id);
        if (read[0].equals("PAGE") || read[0].equals("TOP")) {
            query.setFirstResult(read[0].equals("PAGE") ? 1 : 0).setMaxResults(2);
        }
        return Arrays.deepToString(query.getResultList().toArray());
    }

    private static String navigate(@Nullable Object from, List<String> path) {
        String step = path.isEmpty() ? "" : path.get(0);
        Function<@Nullable Object, String> next =
                to -> step.isEmpty() ? "" : navigate(to, path.subList(1, path.size()));
        if (from instanceof List<?> all) {
            return all.stream().map(each -> navigate(each, path)).toList().toString();
        }
        if (from instanceof Jar jar) {
            return jar.name + next.apply(step.equals("shelf") ? jar.shelf : jar.maker);
        }
        if (from instanceof Shelf shelf) {
            return shelf.name + next.apply(shelf.jars);
        }
        return from instanceof Maker maker ? maker.name + next.apply(maker.jars) : "none";
    }

    /** Learns through Jakarta Data, and so through a stateless session. */
    @GET
    @Path("names/{shelf}")
    @KeepWarm
    public String names(long shelf) {
        return jars.names(shelf).toString();
    }

    /** Given the other node's port, it reads a warmer there between the flush and the commit. */
    @POST
    @Path("write/{kind}/{a}/{b}")
    @Transactional
    public void write(int kind, long a, long b, @RestQuery @Nullable Integer peer, @RestQuery int warmer)
            throws IOException {
        String name = "n" + ThreadLocalRandom.current().nextInt(1000);
        switch (kind) {
            case 0 -> em.find(Shelf.class, a).name = name;
            case 1 -> em.find(Jar.class, a).name = name;
            case 2 -> em.find(Maker.class, a).name = name;
            case 3 -> em.find(Shelf.class, a).noise = (int) b % 3;
            case 4 -> em.find(Jar.class, a).noise = (int) b % 3;
            case 5 -> em.find(Maker.class, a).noise = (int) b % 3;
            case 6 -> em.find(Jar.class, a).shelf = em.getReference(Shelf.class, b);
            case 7 -> em.find(Jar.class, a).maker = em.getReference(Maker.class, b);
            default ->
                em.createQuery("update Jar set shelf.id = ?2 where id = ?1")
                        .setParameter(1, a)
                        .setParameter(2, b)
                        .executeUpdate();
        }
        em.flush();
        for (int i = 0; peer != null && i < 2; i++) {
            URI.create("http://127.0.0.1:" + peer + "/learning/" + warmer)
                    .toURL()
                    .openStream()
                    .close();
        }
    }

    /** Returns the fills so far of all warmers but one, once there are no more to come. */
    @GET
    @Path("idle/{but}")
    public int idle(int but) {
        if (!samovar.awaitIdle(Duration.ofMinutes(1))) {
            throw new IllegalStateException("The node is still busy");
        }
        return IntStream.range(0, WARMERS).filter(i -> i != but).map(fills::get).sum();
    }
}
