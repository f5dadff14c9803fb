/** Answers live requests to warm endpoints with stored responses. */
@NullMarked
package dev.samovar.runtime.rest.endpoint;

import org.jspecify.annotations.NullMarked;
