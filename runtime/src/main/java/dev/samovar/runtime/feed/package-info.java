/** PostgreSQL's change feed as a source of writes. Start with {@link dev.samovar.runtime.feed.ChangeFeed}. */
@NullMarked
package dev.samovar.runtime.feed;

import org.jspecify.annotations.NullMarked;
