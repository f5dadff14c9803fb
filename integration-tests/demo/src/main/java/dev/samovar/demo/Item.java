package dev.samovar.demo;

import io.quarkus.hibernate.orm.panache.PanacheEntityBase;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;

/** Links a category to a product. */
@Entity
@SuppressWarnings("NullAway.Init")
public class Item extends PanacheEntityBase {
    @Id
    public Long id;

    @ManyToOne(fetch = FetchType.LAZY)
    public Category category;

    @ManyToOne(fetch = FetchType.LAZY)
    public Product product;
}
