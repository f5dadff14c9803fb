package dev.samovar.demo;

import io.quarkus.hibernate.orm.panache.PanacheEntityBase;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OrderBy;
import java.util.ArrayList;
import java.util.List;

/** The root of a category page. */
@Entity
@SuppressWarnings("NullAway.Init")
public class Category extends PanacheEntityBase {
    @Id
    public Long id;

    public String name;

    @ManyToOne(fetch = FetchType.LAZY)
    public Shop store;

    @OneToMany(mappedBy = "category")
    @OrderBy("id")
    public List<Item> items = new ArrayList<>();
}
