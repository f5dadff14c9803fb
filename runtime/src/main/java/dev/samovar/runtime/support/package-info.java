/** Time, threads and text, for every other package. */
@NullMarked
package dev.samovar.runtime.support;

import org.jspecify.annotations.NullMarked;
