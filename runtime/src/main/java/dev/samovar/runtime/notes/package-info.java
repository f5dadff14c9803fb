/** The notes by which a commit finds out that another transaction wrote the same rows. They take the place of locks. */
@NullMarked
package dev.samovar.runtime.notes;

import org.jspecify.annotations.NullMarked;
