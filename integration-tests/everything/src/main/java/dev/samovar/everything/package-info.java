/** One application with every optional part, which is linked to try them as a native image. */
@NullMarked
package dev.samovar.everything;

import org.jspecify.annotations.NullMarked;
