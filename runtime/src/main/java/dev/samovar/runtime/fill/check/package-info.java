/** Whether a fill's value may be stored, given what the fill read. */
@NullMarked
package dev.samovar.runtime.fill.check;

import org.jspecify.annotations.NullMarked;
