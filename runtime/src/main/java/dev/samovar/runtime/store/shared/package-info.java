/** Marks, leases and outages on any store that nodes share, built from reads and compare-and-set. */
@NullMarked
package dev.samovar.runtime.store.shared;

import org.jspecify.annotations.NullMarked;
