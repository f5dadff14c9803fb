/** Creates the parts, registers the definitions, and stops them again. */
@NullMarked
package dev.samovar.runtime.bootstrap;

import org.jspecify.annotations.NullMarked;
