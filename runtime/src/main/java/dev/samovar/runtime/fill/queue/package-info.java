/** Which fill runs when, and who waits for it. */
@NullMarked
package dev.samovar.runtime.fill.queue;

import org.jspecify.annotations.NullMarked;
