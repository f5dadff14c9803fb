/** From Hibernate's events and statements to one transaction's changes, and from those to marks. */
@NullMarked
package dev.samovar.runtime.capture;

import org.jspecify.annotations.NullMarked;
