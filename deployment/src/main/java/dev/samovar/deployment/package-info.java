/** Samovar's build steps. */
@NullMarked
package dev.samovar.deployment;

import org.jspecify.annotations.NullMarked;
