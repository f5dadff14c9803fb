/** Paths compiled to reverse steps, and the walk from changed rows to root keys. It works on tables and columns, so that no restriction, filter or soft delete can hide a link from it. */
@NullMarked
package dev.samovar.runtime.graph;

import org.jspecify.annotations.NullMarked;
