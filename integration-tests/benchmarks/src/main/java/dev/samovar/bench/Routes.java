package dev.samovar.bench;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.samovar.Cup;
import dev.samovar.Warmer;
import dev.samovar.WarmerName;
import io.smallrye.common.annotation.NonBlocking;
import io.smallrye.mutiny.Uni;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;

/** The same JSON three ways, all on the event loop. */
@Path("/")
@Produces(MediaType.APPLICATION_JSON)
public class Routes {
    private final Warmer<Long, Page> pages;
    private final Cachers cachers;
    private final byte[] bytes;

    Routes(@WarmerName("large") Warmer<Long, Page> pages, Cachers cachers, ObjectMapper mapper)
            throws JsonProcessingException {
        this.pages = pages;
        this.cachers = cachers;
        this.bytes = mapper.writeValueAsBytes(Page.of(1, Cachers.LARGE_LINES));
    }

    @GET
    @Path("pour/{id}")
    public Uni<Cup<Page>> pour(long id) {
        return pages.pour(id);
    }

    @GET
    @Path("constant/{id}")
    @NonBlocking
    public byte[] constant(long id) {
        return bytes;
    }

    @GET
    @Path("cache-result/{id}")
    public Uni<Page> cacheResult(long id) {
        return cachers.largeResult(id);
    }
}
