/** What an application implements to bring its own store or value encoding. */
@NullMarked
package dev.samovar.spi;

import org.jspecify.annotations.NullMarked;
