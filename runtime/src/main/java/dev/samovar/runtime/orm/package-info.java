/** A fill's surroundings in Quarkus: its transaction, session, request scope and tenant, and the auditor that watches it. */
@NullMarked
package dev.samovar.runtime.orm;

import org.jspecify.annotations.NullMarked;
