package dev.samovar.everything;

import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;

@Entity
@SuppressWarnings("NullAway.Init")
public class Jar {
    @Id
    public Long id;

    public String label;

    @ManyToOne(fetch = FetchType.LAZY)
    Shelf shelf;
}
