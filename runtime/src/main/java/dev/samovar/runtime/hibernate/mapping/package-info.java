/** Reads tables, columns and SQL fragments from Hibernate's metamodel. */
@NullMarked
package dev.samovar.runtime.hibernate.mapping;

import org.jspecify.annotations.NullMarked;
