/** Running fills: queues, single flight, retries, passes over many keys, and schedules. */
@NullMarked
package dev.samovar.runtime.fill;

import org.jspecify.annotations.NullMarked;
