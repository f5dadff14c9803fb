/** The keys and records of a shared store. They are released: see docs/formats.md before changing one. */
@NullMarked
package dev.samovar.runtime.store.format;

import org.jspecify.annotations.NullMarked;
