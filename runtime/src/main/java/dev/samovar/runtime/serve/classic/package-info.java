/** Warm endpoints on RESTEasy Classic. */
@NullMarked
package dev.samovar.runtime.serve.classic;

import org.jspecify.annotations.NullMarked;
