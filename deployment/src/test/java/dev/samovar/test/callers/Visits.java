package dev.samovar.test.callers;

import static dev.samovar.test.support.Transactions.tx;

import dev.samovar.Samovar;
import dev.samovar.test.endpoints.Routes;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Http;
import io.quarkus.arc.Arc;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import jakarta.ws.rs.core.HttpHeaders;
import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.hibernate.annotations.FilterDef;
import org.hibernate.annotations.ParamDef;
import org.jboss.logging.MDC;
import org.jboss.resteasy.reactive.server.ServerRequestFilter;

/** An application that serves several shops, and keeps what it knows of a request in every usual place. */
public final class Visits {
    static final ThreadLocal<String> THEME = new ThreadLocal<>();

    private Visits() {}

    static QuarkusUnitTest app(Class<?>... more) {
        return Apps.patient(
                        Stream.concat(Stream.of(Visits.class, Http.class, Routes.HeaderLogin.class), Stream.of(more))
                                .toArray(Class<?>[]::new))
                .withAdditionalDependency(jar -> jar.addClass(Library.class));
    }

    @Entity(name = "Offer")
    @FilterDef(name = "ofShop", parameters = @ParamDef(name = "shop", type = String.class))
    @org.hibernate.annotations.Filter(name = "ofShop", condition = "shop = :shop")
    public static class Offer {
        @Id
        public Long id;

        public String shop;
        public String name;
        public int stock;
    }

    @RequestScoped
    public static class Visit {
        private String region;

        public String region() {
            return region;
        }

        public void enter(String chosen) {
            region = chosen;
        }
    }

    public static class Filters {
        @Inject
        Visit visit;

        @Inject
        Session session;

        @ServerRequestFilter
        void enter(HttpHeaders headers) {
            visit.enter(headers.getHeaderString("Region"));
            THEME.set(headers.getHeaderString("Theme"));
            Library.speak(headers.getHeaderString("Language"));
            Optional.ofNullable(headers.getHeaderString("Currency"))
                    .ifPresentOrElse(currency -> MDC.put("currency", currency), () -> MDC.remove("currency"));
            filter(session, headers.getHeaderString("Shop"));
        }
    }

    static void filter(Session session, String shop) {
        if (shop != null) {
            session.enableFilter("ofShop").setParameter("shop", shop);
        }
    }

    static EntityManager em() {
        return Arc.container().instance(EntityManager.class).get();
    }

    /** The odd offers are the north shop's, and the even ones the south shop's. */
    static void stock() {
        tx(() -> em().createQuery("delete from Offer").executeUpdate());
        tx(() -> LongStream.rangeClosed(1, 4).forEach(id -> {
            Offer offer = new Offer();
            offer.id = id;
            offer.shop = id % 2 == 1 ? "north" : "south";
            offer.name = "o" + id;
            em().persist(offer);
        }));
        Apps.idle();
        Arc.container().instance(Samovar.class).get().evictAll();
    }

    static List<String> names() {
        return em().createQuery("select name from Offer order by id", String.class)
                .getResultList();
    }
}
