package dev.samovar.test.ordinary.asleep;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;

/** Its persistence unit is inactive. */
@Entity
public class Dormant {
    @Id
    public Long id;
}
