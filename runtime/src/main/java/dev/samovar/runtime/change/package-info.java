/** Records of changes, the log of commits, and the read sets that they are matched against. */
@NullMarked
package dev.samovar.runtime.change;

import org.jspecify.annotations.NullMarked;
