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
import java.math.BigDecimal;
import java.util.List;
import java.util.Locale;
import org.jboss.resteasy.reactive.RestQuery;
import org.jspecify.annotations.Nullable;

/** A detail page and a search. Each annotation is all the cache code that its route needs. */
@Path("products")
public class ProductResource {
    private static final int PAGE_SIZE = 10;
    private static final int LONGEST_NAME = 255;

    private static final BigDecimal HIGHEST_PRICE = BigDecimal.valueOf(10_000);

    /** The body of an edit. With no price, the product keeps its own. */
    public record Edit(@Nullable String name, @Nullable BigDecimal price) {}

    @GET
    @Path("{id}")
    @KeepWarm
    public Product product(long id) {
        return Product.<Product>findByIdOptional(id).orElseThrow(NotFoundException::new);
    }

    @GET
    @KeepWarm
    public List<Product> search(@RestQuery @DefaultValue("") String text, @RestQuery int page) {
        String pattern = "%" + text.toLowerCase(Locale.ROOT).replaceAll("[!%_]", "!$0") + "%";
        return Product.find("lower(name) like ?1 escape '!'", Sort.by("id"), pattern)
                .page(Math.max(0, page), PAGE_SIZE)
                .list();
    }

    @PUT
    @Path("{id}")
    @Transactional
    public CategoryView.ProductView edit(long id, @Nullable Edit edit) {
        String name = edit == null ? null : edit.name();
        BigDecimal price = edit == null ? null : edit.price();
        if (price != null && (price.signum() < 0 || price.compareTo(HIGHEST_PRICE) > 0)) {
            throw ShopResource.refusal("Give a price from 0 to " + HIGHEST_PRICE + ".");
        }
        if (name == null || name.isBlank() || name.length() > LONGEST_NAME) {
            throw ShopResource.refusal("Send {\"name\": \"...\"} with 1 to " + LONGEST_NAME + " characters.");
        }
        Product product = Product.<Product>findByIdOptional(id, LockModeType.PESSIMISTIC_WRITE)
                .orElseThrow(NotFoundException::new);
        product.name = name;
        product.price = price == null ? product.price : price;
        return new CategoryView.ProductView(product.id, product.name, product.price);
    }
}
