/** How instances on the default store find each other. */
@NullMarked
package dev.samovar.runtime.store.instances;

import org.jspecify.annotations.NullMarked;
