/** Keeps a change set with its JTA transaction, and publishes it after the commit. */
@NullMarked
package dev.samovar.runtime.transaction;

import org.jspecify.annotations.NullMarked;
