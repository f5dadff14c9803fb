/** memcached as a shared store, through Folsom. */
@NullMarked
package dev.samovar.runtime.store.memcached;

import org.jspecify.annotations.NullMarked;
