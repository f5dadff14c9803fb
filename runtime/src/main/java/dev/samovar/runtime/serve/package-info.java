/** How callers reach the cache: the handle, the interceptors and HTTP. */
@NullMarked
package dev.samovar.runtime.serve;

import org.jspecify.annotations.NullMarked;
