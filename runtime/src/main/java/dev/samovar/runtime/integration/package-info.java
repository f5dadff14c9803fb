/** Beans that exist only beside an optional extension. */
@NullMarked
package dev.samovar.runtime.integration;

import org.jspecify.annotations.NullMarked;
