package dev.samovar.demo;

import dev.samovar.KeepWarm;
import io.quarkus.panache.common.Sort;
import jakarta.persistence.LockModeType;
import jakarta.transaction.Transactional;
import jakarta.ws.rs.DefaultValue;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.NotFoundException;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import java.util.List;
import org.jboss.resteasy.reactive.RestQuery;
import org.jspecify.annotations.Nullable;

/** A detail page and a search. Each annotation is all the cache code that its route needs. */
@Path("products")
public class ProductResource {
    private static final int PAGE_SIZE = 10;
    private static final int LONGEST_NAME = 255;

    /** The body of a rename. */
    public record Rename(@Nullable String name) {}

    @GET
    @Path("{id}")
    @KeepWarm
    public Product product(long id) {
        return Product.<Product>findByIdOptional(id).orElseThrow(NotFoundException::new);
    }

    @GET
    @KeepWarm
    public List<Product> search(@RestQuery @DefaultValue("") String text, @RestQuery int page) {
        return Product.find("locate(lower(?1), lower(name)) > 0", Sort.by("id"), text)
                .page(Math.max(0, page), PAGE_SIZE)
                .list();
    }

    @PUT
    @Path("{id}")
    @Transactional
    public CategoryView.ProductView rename(long id, @Nullable Rename rename) {
        String name = rename == null ? null : rename.name();
        if (name == null || name.isBlank() || name.length() > LONGEST_NAME) {
            throw ShopResource.refusal("Send {\"name\": \"...\"} with 1 to " + LONGEST_NAME + " characters.");
        }
        Product product = Product.<Product>findByIdOptional(id, LockModeType.PESSIMISTIC_WRITE)
                .orElseThrow(NotFoundException::new);
        product.name = name;
        return new CategoryView.ProductView(product.id, product.name, product.price);
    }
}
