/** Benchmarks. Each figure is a ratio to a peer that is measured in the same process, in alternating rounds. */
@NullMarked
package dev.samovar.bench;

import org.jspecify.annotations.NullMarked;
