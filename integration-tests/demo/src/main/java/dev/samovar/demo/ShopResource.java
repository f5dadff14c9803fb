package dev.samovar.demo;

import dev.samovar.Cup;
import dev.samovar.Warmer;
import dev.samovar.WarmerName;
import io.smallrye.mutiny.Uni;
import jakarta.persistence.LockModeType;
import jakarta.transaction.Transactional;
import jakarta.ws.rs.BadRequestException;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.NotFoundException;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import org.jspecify.annotations.Nullable;

/** The shop's routes. */
@Path("/")
public class ShopResource {
    private static final int LONGEST_NAME = 255;

    /** The body of a rename. */
    public record Rename(@Nullable String name) {}

    private final Warmer<Long, CategoryView> categories;
    private final Rates rates;
    private final Brake brake;

    ShopResource(@WarmerName("category") Warmer<Long, CategoryView> categories, Rates rates, Brake brake) {
        this.categories = categories;
        this.rates = rates;
        this.brake = brake;
    }

    @GET
    @Path("categories/{id}")
    public Uni<Cup<CategoryView>> category(long id) {
        return categories.pour(id);
    }

    @PUT
    @Path("products/{id}")
    @Transactional
    public CategoryView.ProductView rename(long id, @Nullable Rename rename) {
        String name = rename == null ? null : rename.name();
        if (name == null || name.isBlank() || name.length() > LONGEST_NAME) {
            throw refusal("Send {\"name\": \"...\"} with 1 to " + LONGEST_NAME + " characters.");
        }
        Product product = Product.<Product>findByIdOptional(id, LockModeType.PESSIMISTIC_WRITE)
                .orElseThrow(NotFoundException::new);
        product.name = name;
        return new CategoryView.ProductView(product.id, product.name, product.price);
    }

    @GET
    @Path("rate")
    public Rates.Rate rate() {
        return rates.euroToDollar();
    }

    @PUT
    @Path("fill-delay/{millis}")
    public void slowDown(int millis) {
        if (millis < 0 || millis > Brake.LONGEST_MILLIS) {
            throw refusal("Give a delay from 0 to " + Brake.LONGEST_MILLIS + " milliseconds.");
        }
        brake.set(millis);
    }

    private static BadRequestException refusal(String message) {
        return new BadRequestException(
                Response.status(400).type(MediaType.TEXT_PLAIN).entity(message).build());
    }
}
