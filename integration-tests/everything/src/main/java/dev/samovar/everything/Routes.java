package dev.samovar.everything;

import static java.util.Objects.requireNonNull;

import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import io.quarkus.security.identity.SecurityIdentity;
import jakarta.annotation.security.RolesAllowed;
import jakarta.persistence.EntityManager;
import jakarta.transaction.Transactional;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import javax.sql.DataSource;

@Path("/")
public class Routes {
    public record View(long id, List<String> labels) {}

    /** Each caller gets a copy. */
    public static class Basket {
        public List<String> labels = new ArrayList<>();
        public Notes notes = new Notes();
    }

    /** A collection of the application's own. */
    public static class Notes extends ArrayList<String> {
        private static final long serialVersionUID = 1;
    }

    /** No native image knows its fields. */
    private record Theme(String name) {}

    private static final ThreadLocal<Theme> THEME = new ThreadLocal<>();

    private final EntityManager em;
    private final DataSource dataSource;
    private final SecurityIdentity identity;
    private final Quotes quotes;
    private final Samovar samovar;

    Routes(EntityManager em, DataSource dataSource, SecurityIdentity identity, Quotes quotes, Samovar samovar) {
        this.em = em;
        this.dataSource = dataSource;
        this.identity = identity;
        this.quotes = quotes;
        this.samovar = samovar;
    }

    @GET
    @Path("shelves/{id}")
    @KeepWarm(name = "shelf")
    public View shelf(long id) {
        return new View(
                id, em.find(Shelf.class, id).jars.stream().map(jar -> jar.label).toList());
    }

    @GET
    @Path("labels/{id}")
    @RolesAllowed("admin")
    @KeepWarm
    public String label(long id) throws SQLException {
        try (Connection connection = dataSource.getConnection();
                PreparedStatement query = connection.prepareStatement("select label from Jar where id = ?")) {
            query.setLong(1, id);
            try (ResultSet row = query.executeQuery()) {
                return row.next() ? row.getString(1) : "";
            }
        }
    }

    @GET
    @Path("mine")
    @KeepWarm(perCaller = true)
    public String mine() {
        return identity.getPrincipal().getName() + em.find(Jar.class, 1L).label;
    }

    @KeepWarm
    Basket basket() {
        Basket basket = new Basket();
        basket.labels.add(em.find(Jar.class, 1L).label);
        return basket;
    }

    @KeepWarm
    String theme() {
        return requireNonNull(THEME.get()).name;
    }

    @GET
    @Path("basket/{theme}")
    public String themedBasket(String theme) {
        THEME.set(new Theme(theme));
        try {
            Basket basket = basket();
            basket.labels.add(theme());
            return basket.labels.toString();
        } finally {
            THEME.remove();
        }
    }

    @GET
    @Path("quotes/{product}")
    public String quote(String product) {
        return quotes.quote(product).toString();
    }

    @GET
    @Path("tick")
    public int tick() {
        return quotes.tick();
    }

    @PUT
    @Path("entity/{label}")
    @Transactional
    public void byEntity(String label) {
        em.find(Jar.class, 1L).label = label;
    }

    @PUT
    @Path("jdbc/{label}")
    public void byJdbc(String label) throws SQLException {
        try (Connection connection = dataSource.getConnection();
                PreparedStatement update = connection.prepareStatement("update Jar set label = ? where id = 1")) {
            update.setString(1, label);
            update.executeUpdate();
        }
    }

    @GET
    @Path("idle")
    public boolean idle() {
        return samovar.awaitIdle(Duration.ofMinutes(1));
    }
}
