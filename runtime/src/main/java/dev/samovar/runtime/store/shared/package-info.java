/** Entries and the change log in a store that nodes share. */
@NullMarked
package dev.samovar.runtime.store.shared;

import org.jspecify.annotations.NullMarked;
