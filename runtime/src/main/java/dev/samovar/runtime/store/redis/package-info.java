/** Redis as a shared store. */
@NullMarked
package dev.samovar.runtime.store.redis;

import org.jspecify.annotations.NullMarked;
