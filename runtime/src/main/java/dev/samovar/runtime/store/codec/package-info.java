/** The bytes of stored values and records. */
@NullMarked
package dev.samovar.runtime.store.codec;

import org.jspecify.annotations.NullMarked;
