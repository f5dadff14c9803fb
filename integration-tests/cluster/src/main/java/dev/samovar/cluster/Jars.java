package dev.samovar.cluster;

/** Writes through Jakarta Data, and so through a stateless session. */
@jakarta.data.repository.Repository
public interface Jars {
    @jakarta.data.repository.Save
    void save(Jar jar);
}
