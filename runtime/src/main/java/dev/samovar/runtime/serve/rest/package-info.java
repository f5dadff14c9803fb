/** Warm endpoints, cups and streams on Quarkus REST. */
@NullMarked
package dev.samovar.runtime.serve.rest;

import org.jspecify.annotations.NullMarked;
