package dev.samovar.runtime.definition.endpoint;

/** Runs a REST method for a copy of a request. It is a bean where Quarkus REST is present. */
public interface RequestReplay {
    /** Returns a {@link StoredResponse}, or something that says why there is none. */
    Object replay(String name, RequestCopy request) throws Exception;
}
