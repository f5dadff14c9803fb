/** All uses of Hibernate's internal classes. Look here first when Hibernate has a new version. */
@NullMarked
package dev.samovar.runtime.hibernate.internals;

import org.jspecify.annotations.NullMarked;
