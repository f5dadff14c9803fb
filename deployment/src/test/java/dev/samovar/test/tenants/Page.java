package dev.samovar.test.tenants;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;

@Entity
public class Page {
    @Id
    public Long id;

    public String text;
}
