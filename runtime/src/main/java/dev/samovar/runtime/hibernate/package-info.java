/** Persistence units, their tenants, and declared paths as dependency trees. */
@NullMarked
package dev.samovar.runtime.hibernate;

import org.jspecify.annotations.NullMarked;
