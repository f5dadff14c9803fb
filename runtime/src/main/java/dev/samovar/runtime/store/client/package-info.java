/** Requests to a shared store: time-outs, the circuit breaker, compare-and-set and change announcements. */
@NullMarked
package dev.samovar.runtime.store.client;

import org.jspecify.annotations.NullMarked;
