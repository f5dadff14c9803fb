package dev.samovar.everything;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OrderBy;
import java.util.List;

@Entity
@SuppressWarnings("NullAway.Init")
public class Shelf {
    @Id
    public Long id;

    @OneToMany(mappedBy = "shelf")
    @OrderBy("id")
    public List<Jar> jars;
}
