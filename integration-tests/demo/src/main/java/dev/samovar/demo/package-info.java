/** A small shop whose category pages are kept warm. */
@NullMarked
package dev.samovar.demo;

import org.jspecify.annotations.NullMarked;
