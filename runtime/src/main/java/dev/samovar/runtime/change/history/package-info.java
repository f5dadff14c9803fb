/** What this node remembers of earlier and concurrent writes to each table. */
@NullMarked
package dev.samovar.runtime.change.history;

import org.jspecify.annotations.NullMarked;
