/** The interceptors of annotated methods. */
@NullMarked
package dev.samovar.runtime.cdi;

import org.jspecify.annotations.NullMarked;
