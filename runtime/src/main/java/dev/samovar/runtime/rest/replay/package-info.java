/** Runs a REST method inside a fill, for a copy of a request, and keeps the response. No network is involved. */
@NullMarked
package dev.samovar.runtime.rest.replay;

import org.jspecify.annotations.NullMarked;
