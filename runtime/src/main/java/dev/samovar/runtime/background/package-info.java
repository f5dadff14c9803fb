/** Work that no reader waits for: marks and their refills, warming, schedules and verification. */
@NullMarked
package dev.samovar.runtime.background;

import org.jspecify.annotations.NullMarked;
