/** What a source says about one write. */
@NullMarked
package dev.samovar.runtime.change.row;

import org.jspecify.annotations.NullMarked;
