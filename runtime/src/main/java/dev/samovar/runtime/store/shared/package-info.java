/** The lease protocol on a store that nodes share. It is explained in {@code SharedRegion}. */
@NullMarked
package dev.samovar.runtime.store.shared;

import org.jspecify.annotations.NullMarked;
