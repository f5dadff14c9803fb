/** Values as the bodies of HTTP responses. */
@NullMarked
package dev.samovar.runtime.read.http;

import org.jspecify.annotations.NullMarked;
