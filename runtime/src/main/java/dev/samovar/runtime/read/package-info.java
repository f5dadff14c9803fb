/** Reading: the freshness policy, and the handles that users hold. */
@NullMarked
package dev.samovar.runtime.read;

import org.jspecify.annotations.NullMarked;
