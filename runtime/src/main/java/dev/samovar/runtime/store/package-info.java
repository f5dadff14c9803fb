/** Entries in this process, and how commits reach other nodes. */
@NullMarked
package dev.samovar.runtime.store;

import org.jspecify.annotations.NullMarked;
