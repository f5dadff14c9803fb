/** The request scope of a fill, and the guard that keeps one caller's data out of a value that others get. */
@NullMarked
package dev.samovar.runtime.request;

import org.jspecify.annotations.NullMarked;
