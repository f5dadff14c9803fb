package dev.samovar.demo;

import io.quarkus.hibernate.orm.panache.PanacheEntityBase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Version;
import java.math.BigDecimal;

/** Something for sale, in one category or several. */
@Entity
@SuppressWarnings("NullAway.Init")
public class Product extends PanacheEntityBase {
    @Id
    public Long id;

    @Version
    public int version;

    public String name;
    public BigDecimal price;
    public long viewCount;
}
