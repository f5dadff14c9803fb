package dev.samovar.test.zoo;

import static dev.samovar.test.support.Transactions.inTx;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.runtime.support.Types;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Mirror;
import dev.samovar.testing.RandomReads;
import dev.samovar.testing.Waiting;
import io.quarkus.runtime.StartupEvent;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.EntityManager;
import jakarta.persistence.LockTimeoutException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.hibernate.FlushMode;
import org.hibernate.Session;

/** Warmers that declare nothing, and read the zoo at random. Some start cold in each round, so that their first fills race with its commits. */
@Singleton
public class RandomFills implements Oracle.Subjects {
    private static final int WARMERS = 8;
    private static final List<RandomReads.Link> LINKS = List.of(
            RandomReads.toOne("Hub", "parent", "Hub"),
            RandomReads.toOne("Hub", "badge", "Badge"),
            RandomReads.toOne("Kid", "hub", "Hub"),
            RandomReads.toOne("Kid", "topic", "Topic"),
            RandomReads.toMany("Hub", "children", "Hub", "parent_id"),
            RandomReads.toMany("Hub", "kids", "Kid", "hub_id"),
            RandomReads.toMany("Badge", "hub", "Hub", "badge_id"),
            RandomReads.through("Hub", "labels", "Label", "Hub_Label", "hubs_id", "labels_id"),
            RandomReads.through("Label", "hubs", "Hub", "Hub_Label", "labels_id", "hubs_id"),
            RandomReads.through("Hub", "topics", "Topic", "Hub_Topic", "hubs_id", "topics_id"),
            RandomReads.through("Topic", "hubs", "Hub", "Hub_Topic", "topics_id", "hubs_id"),
            RandomReads.toMany("Hub", "parts", "Part", "hub_id"),
            RandomReads.through("Hub", "memos", "Memo", "Hub_Memo", "Hub_id", "memos_id"));

    private final AtomicReferenceArray<List<RandomReads.Read>> reads = new AtomicReferenceArray<>(WARMERS);
    private final List<Warmer<Long, String>> warmers = new ArrayList<>();
    /** The warmer that is filled while a transaction has written and not committed, or -1. */
    private final AtomicInteger duringTransaction = new AtomicInteger(-1);
    /** Their fills are no refills, and aren't counted. */
    private volatile Set<Integer> cold = Set.of();

    private Random random;

    @Inject
    Samovar samovar;

    @Inject
    Fills fills;

    @Inject
    EntityManager em;

    void define(@Observes StartupEvent event) {
        IntStream.range(0, WARMERS).forEach(i -> {
            Definition<Long, String> definition =
                    Definition.of("random" + i, Long.class, String.class).learn(true);
            if (i == 0) {
                definition.fillBatch(ids -> ids.stream().collect(Collectors.toMap(id -> id, id -> fill(i, id))));
            } else {
                definition.fill(id -> fill(i, id));
            }
            warmers.add(
                    samovar.fill(i % 2 == 0 ? definition.entity(Zoo.Hub.class).onlyCached(true) : definition));
        });
    }

    private String fill(int warmer, long id) {
        return cold.contains(warmer) ? truth(warmer, id) : fills.of(warmer + " " + id, truth(warmer, id));
    }

    private String truth(int warmer, long id) {
        return reads.get(warmer).stream()
                .map(read -> run(read, id))
                .map(result -> result instanceof List<?> rows ? Arrays.deepToString(rows.toArray()) : result)
                .toList()
                .toString();
    }

    private Object run(RandomReads.Read read, long id) {
        return switch (read.kind()) {
            case NAVIGATION -> {
                String[] words = read.text().split(" ", -1);
                yield Mirror.dump(em.find(Types.load(Zoo.class.getName() + "$" + words[0]), id), "", List.of(words[1]));
            }
            case HQL -> em.createQuery(read.text()).setParameter(1, id).getResultList();
            case PAGE, TOP ->
                em.createQuery(read.text())
                        .setParameter(1, id)
                        .setFirstResult(read.kind() == RandomReads.Kind.PAGE ? 1 : 0)
                        .setMaxResults(2)
                        .getResultList();
            case SQL -> em.createNativeQuery(read.text()).setParameter(1, id).getResultList();
        };
    }

    private void drawAnew(int warmer) {
        warmers.get(warmer).evictAll();

        reads.set(warmer, new RandomReads(LINKS, random).fill("Hub"));
    }

    @Override
    public int size() {
        return WARMERS * Zoo.IDS.size();
    }

    @Override
    public void start(Random seeded) {
        random = seeded;
        Apps.idle();
        IntStream.range(0, WARMERS).forEach(this::drawAnew);
        warmers.forEach(warmer -> warmer.drinkAll(Zoo.IDS));
        fills.settled();
    }

    @Override
    public CompletableFuture<?> beside() {
        int first = random.nextInt(WARMERS);
        int second = (first + 1 + random.nextInt(WARMERS - 1)) % WARMERS;
        cold = Set.of(first, second);
        drawAnew(first);
        drawAnew(second);
        duringTransaction.set(second);
        return Waiting.inThread(() -> readAll(first));
    }

    private Object readAll(int warmer) {
        try {
            return warmers.get(warmer).drinkAll(Zoo.IDS);
        } catch (LockTimeoutException busy) {
            // On a loaded machine, H2 can apply the oracle's short lock time-out to a plain query beside writers.
            return warmers.get(warmer).drinkAll(Zoo.IDS);
        }
    }

    @Override
    public void beforeCommit() {
        int warmer = duringTransaction.getAndSet(-1);
        if (warmer >= 0) {
            em.flush();
            Waiting.result(Waiting.inThread(() -> readAll(warmer)));
        }
    }

    @Override
    public List<String> wrong() {
        Apps.idle();
        List<Map<Long, String>> cached =
                warmers.stream().map(warmer -> warmer.drinkAll(Zoo.IDS)).toList();
        return inTx(() -> {
            em.unwrap(Session.class).setHibernateFlushMode(FlushMode.MANUAL);
            List<String> wrong = new ArrayList<>();
            for (int i = 0; i < WARMERS; i++) {
                for (long id : Zoo.IDS) {
                    String truth = truth(i, id);

                    if (!truth.equals(cached.get(i).get(id))) {
                        wrong.add("random" + i + reads.get(i) + " of " + id + " is "
                                + cached.get(i).get(id) + " but should be " + truth);
                    }
                }
            }
            return wrong;
        });
    }
}
