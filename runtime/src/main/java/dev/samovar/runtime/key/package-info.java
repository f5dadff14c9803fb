/** Keys: from what a caller passes to the entry that it names. */
@NullMarked
package dev.samovar.runtime.key;

import org.jspecify.annotations.NullMarked;
