/** Start-up, optional extensions, metrics, health and the Dev UI. */
@NullMarked
package dev.samovar.runtime.quarkus;

import org.jspecify.annotations.NullMarked;
