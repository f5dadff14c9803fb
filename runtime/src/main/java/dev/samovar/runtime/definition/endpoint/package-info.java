/** The key and the value of a warm endpoint, in a form that knows no REST framework and can be stored. */
@NullMarked
package dev.samovar.runtime.definition.endpoint;

import org.jspecify.annotations.NullMarked;
