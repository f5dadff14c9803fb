/** What a definition depends on, as tables and columns, and the walk from changed rows to root keys. */
@NullMarked
package dev.samovar.runtime.graph;

import org.jspecify.annotations.NullMarked;
