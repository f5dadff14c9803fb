package dev.samovar.cluster;

import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;

/** A child that moves between roots. */
@Entity
@SuppressWarnings("NullAway.Init")
public class Jar {
    @Id
    Long id;

    String label;

    String name;

    int noise;

    @ManyToOne(fetch = FetchType.LAZY)
    Maker maker;

    @ManyToOne(fetch = FetchType.LAZY)
    Shelf shelf;
}
