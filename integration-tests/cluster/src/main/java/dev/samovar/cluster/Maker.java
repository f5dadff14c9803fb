package dev.samovar.cluster;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OrderBy;
import java.util.ArrayList;
import java.util.List;

/** Shared by jars. No declaration names it. */
@Entity
@SuppressWarnings("NullAway.Init")
public class Maker {
    @Id
    Long id;

    String name;

    int noise;

    @OneToMany(mappedBy = "maker")
    @OrderBy("id")
    List<Jar> jars = new ArrayList<>();
}
