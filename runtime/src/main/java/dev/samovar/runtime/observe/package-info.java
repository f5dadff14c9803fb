/** Metrics, health and the Dev UI. */
@NullMarked
package dev.samovar.runtime.observe;

import org.jspecify.annotations.NullMarked;
