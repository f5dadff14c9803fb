/** The sources of changes that go through Hibernate: entity events, statements and reported writes. */
@NullMarked
package dev.samovar.runtime.hibernate.write;

import org.jspecify.annotations.NullMarked;
