/** Configuration, interceptors, and the wiring of everything else. */
@NullMarked
package dev.samovar.runtime.cdi;

import org.jspecify.annotations.NullMarked;
