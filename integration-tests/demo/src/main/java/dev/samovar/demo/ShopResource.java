package dev.samovar.demo;

import dev.samovar.Cup;
import dev.samovar.KeepWarm;
import dev.samovar.Warmer;
import dev.samovar.WarmerName;
import io.smallrye.mutiny.Uni;
import jakarta.ws.rs.BadRequestException;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.NotFoundException;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;

/** The routes that use a handle or a cached method, the live one, and the brake. */
@Path("/")
public class ShopResource {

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

    /** A browser's {@code EventSource} gets this again after each change. */
    @GET
    @Path("shop/{id}")
    @KeepWarm(live = true)
    public CategoryView shop(long id) {
        return CategoryView.of(Category.<Category>findByIdOptional(id).orElseThrow(NotFoundException::new));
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

    static BadRequestException refusal(String message) {
        return new BadRequestException(
                Response.status(400).type(MediaType.TEXT_PLAIN).entity(message).build());
    }
}
