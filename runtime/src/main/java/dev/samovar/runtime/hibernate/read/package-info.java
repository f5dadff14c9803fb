/** What reads and fills need from Hibernate: scopes, the bypass check, entity arguments and the auditor. */
@NullMarked
package dev.samovar.runtime.hibernate.read;

import org.jspecify.annotations.NullMarked;
