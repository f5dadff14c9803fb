/** What the feed needs of the server and its tables, and the DDL that provides it. */
@NullMarked
package dev.samovar.runtime.feed.setup;

import org.jspecify.annotations.NullMarked;
