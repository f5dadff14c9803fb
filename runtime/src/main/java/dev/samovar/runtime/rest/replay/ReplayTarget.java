package dev.samovar.runtime.rest.replay;

import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;

/** The handler that stands where a warm endpoint's method is called. */
public interface ReplayTarget {
    /** The warmer's name. */
    String name();

    /** The handler that calls the method, uncached. */
    ServerRestHandler method();
}
