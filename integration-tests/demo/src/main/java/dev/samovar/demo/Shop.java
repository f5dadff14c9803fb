package dev.samovar.demo;

import io.quarkus.hibernate.orm.panache.PanacheEntityBase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;

/** A store that has categories. */
@Entity(name = "Store")
@SuppressWarnings("NullAway.Init")
public class Shop extends PanacheEntityBase {
    @Id
    public Long id;

    public String name;
}
