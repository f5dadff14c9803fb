/** What Hibernate knows beyond its statements: snapshots, sessions, mappings and tenants. */
@NullMarked
package dev.samovar.runtime.capture.hibernate;

import org.jspecify.annotations.NullMarked;
