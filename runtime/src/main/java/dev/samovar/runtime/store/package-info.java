/** What the engine asks of any store: entries, marks and leases. */
@NullMarked
package dev.samovar.runtime.store;

import org.jspecify.annotations.NullMarked;
