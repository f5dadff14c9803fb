package dev.samovar.cluster;

/** A child that moves between roots. */
@Entity
@SuppressWarnings("NullAway.Init")
public class Jar {
    @Id
    Long id;

    String label;

    @ManyToOne(fetch = FetchType.LAZY)
    Shelf shelf;
}
