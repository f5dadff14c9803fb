/** Running fills, sharing them among readers, and refilling in the background. */
@NullMarked
package dev.samovar.runtime.fill;

import org.jspecify.annotations.NullMarked;
