/** PostgreSQL's change feed, which brings every program's commits into the log. */
@NullMarked
package dev.samovar.runtime.store.feed;

import org.jspecify.annotations.NullMarked;
