/** What a fill reads from the database, recorded query by query. */
@NullMarked
package dev.samovar.runtime.reads;

import org.jspecify.annotations.NullMarked;
