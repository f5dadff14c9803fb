/** Samovar's API. Start with {@link dev.samovar.KeepWarm} or {@link dev.samovar.Cached}. */
@NullMarked
package dev.samovar;

import org.jspecify.annotations.NullMarked;
