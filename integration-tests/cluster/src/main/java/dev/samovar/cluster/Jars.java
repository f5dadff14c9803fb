package dev.samovar.cluster;

import java.util.List;

/** Writes through Jakarta Data, and so through a stateless session. */
@jakarta.data.repository.Repository
public interface Jars {
    @jakarta.data.repository.Save
    void save(Jar jar);

    @jakarta.data.repository.Query("select name from Jar where shelf.id = :shelf order by id")
    List<String> names(long shelf);
}
