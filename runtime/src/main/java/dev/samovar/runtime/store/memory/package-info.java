/** The in-process store. */
@NullMarked
package dev.samovar.runtime.store.memory;

import org.jspecify.annotations.NullMarked;
