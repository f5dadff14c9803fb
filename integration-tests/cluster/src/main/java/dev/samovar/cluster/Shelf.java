package dev.samovar.cluster;

/** The root. */
@Entity
@SuppressWarnings("NullAway.Init")
public class Shelf {
    @Id
    Long id;

    @OneToMany(mappedBy = "shelf")
    @OrderBy("id")
    List<Jar> jars = new ArrayList<>();
}
