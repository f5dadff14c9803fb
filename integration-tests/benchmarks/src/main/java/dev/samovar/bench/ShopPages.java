package dev.samovar.bench;

import dev.samovar.KeepWarm;
import io.quarkus.cache.CacheInvalidateAll;
import io.quarkus.cache.CacheResult;
import io.quarkus.narayana.jta.QuarkusTransaction;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import jakarta.persistence.TypedQuery;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/** A shop's pages and writes: uncached, cleared on each write, and with a bare {@code @KeepWarm}. */
@Produces(MediaType.APPLICATION_JSON)
@SuppressWarnings("NullAway.Init")
public abstract class ShopPages {
    private static final int PAGE = 20;
    private static final AtomicLong LAST_ID = new AtomicLong(Shop.GOODS);

    @Inject
    Database database;

    /** A line of a list. */
    public record Line(long id, String name, int price) {}

    EntityManager em() {
        return database.plain;
    }

    private List<Line> lines(String query, int page, int size, Object... arguments) {
        TypedQuery<Model.Good> goods = em().createQuery(query, Model.Good.class)
                .setFirstResult(page * size)
                .setMaxResults(size);
        IntStream.range(0, arguments.length).forEach(i -> goods.setParameter(i + 1, arguments[i]));
        return goods.getResultList().stream()
                .map(good -> new Line(good.id, good.name, good.price))
                .toList();
    }

    @GET
    @Path("goods/{id}")
    public Model.Good good(long id) {
        return em().find(Model.Good.class, id);
    }

    @GET
    @Path("categories/{category}/{page}")
    public List<Line> list(long category, int page) {
        return lines("from Good where category = ?1 order by id desc", page, PAGE, category);
    }

    @GET
    @Path("filter/{category}/{most}")
    public List<Line> filter(long category, int most) {
        return lines(
                "from Good where category = ?1 and price between ?2 and ?3 order by price, id",
                0,
                PAGE,
                category,
                most - 2000,
                most);
    }

    @GET
    @Path("search/{text}")
    public List<Line> search(String text) {
        return lines("from Good where lower(name) like ?1 order by id", 0, PAGE, "%" + text + "%");
    }

    @GET
    @Path("top")
    public List<Line> top() {
        return lines("from Good order by views desc", 0, 10);
    }

    @GET
    @Path("count/{category}")
    public long count(long category) {
        return em().createQuery("select count(*) from Good where category = ?1", Long.class)
                .setParameter(1, category)
                .getSingleResult();
    }

    @POST
    @Path("{kind: view|price|add}/{id}")
    public void write(String kind, long id) {
        QuarkusTransaction.requiringNew().run(() -> {
            switch (kind) {
                case "view" ->
                    em().createQuery("update Good set views = views + 1 where id = ?1")
                            .setParameter(1, id)
                            .executeUpdate();
                case "price" ->
                    em().find(Model.Good.class, id).price =
                            ThreadLocalRandom.current().nextInt(Shop.PRICES);
                default -> {
                    Model.Good good = new Model.Good();
                    good.id = LAST_ID.incrementAndGet();
                    good.name = "Tea w" + id % Shop.WORDS + "x " + good.id;
                    good.category = id % Shop.CATEGORIES;
                    good.price = ThreadLocalRandom.current().nextInt(Shop.PRICES);
                    em().persist(good);
                }
            }
        });
    }

    @Path("uncached")
    public static class Uncached extends ShopPages {}

    @Path("cleared")
    public static class Cleared extends ShopPages {
        @Override
        @CacheResult(cacheName = "good")
        public Model.Good good(long id) {
            return super.good(id);
        }

        @Override
        @CacheResult(cacheName = "list")
        public List<Line> list(long category, int page) {
            return super.list(category, page);
        }

        @Override
        @CacheResult(cacheName = "filter")
        public List<Line> filter(long category, int most) {
            return super.filter(category, most);
        }

        @Override
        @CacheResult(cacheName = "search")
        public List<Line> search(String text) {
            return super.search(text);
        }

        @Override
        @CacheResult(cacheName = "top")
        public List<Line> top() {
            return super.top();
        }

        @Override
        @CacheResult(cacheName = "count")
        public long count(long category) {
            return super.count(category);
        }

        @Override
        @CacheInvalidateAll(cacheName = "good")
        @CacheInvalidateAll(cacheName = "list")
        @CacheInvalidateAll(cacheName = "filter")
        @CacheInvalidateAll(cacheName = "search")
        @CacheInvalidateAll(cacheName = "top")
        @CacheInvalidateAll(cacheName = "count")
        public void write(String kind, long id) {
            super.write(kind, id);
        }
    }

    @Path("warm")
    public static class Warm extends ShopPages {
        @Override
        EntityManager em() {
            return database.watched;
        }

        @Override
        @KeepWarm
        public Model.Good good(long id) {
            return super.good(id);
        }

        @Override
        @KeepWarm
        public List<Line> list(long category, int page) {
            return super.list(category, page);
        }

        @Override
        @KeepWarm
        public List<Line> filter(long category, int most) {
            return super.filter(category, most);
        }

        @Override
        @KeepWarm
        public List<Line> search(String text) {
            return super.search(text);
        }

        @Override
        @KeepWarm
        public List<Line> top() {
            return super.top();
        }

        @Override
        @KeepWarm
        public long count(long category) {
            return super.count(category);
        }
    }
}
