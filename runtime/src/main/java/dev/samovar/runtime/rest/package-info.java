/** Cups as HTTP responses, on Quarkus REST. */
@NullMarked
package dev.samovar.runtime.rest;

import org.jspecify.annotations.NullMarked;
