/** One node of a cluster, which the test beside it runs twice. */
@NullMarked
package dev.samovar.cluster;

import org.jspecify.annotations.NullMarked;
