package dev.samovar.cluster;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OrderBy;
import java.util.ArrayList;
import java.util.List;

/** The root. */
@Entity
@SuppressWarnings("NullAway.Init")
public class Shelf {
    @Id
    Long id;

    String name;

    int noise;

    @OneToMany(mappedBy = "shelf")
    @OrderBy("id")
    List<Jar> jars = new ArrayList<>();
}
