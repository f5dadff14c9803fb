/** Turns what fills read into dependencies. {@link dev.samovar.runtime.learn.Learner} explains the rule that keeps that right. */
@NullMarked
package dev.samovar.runtime.learn;

import org.jspecify.annotations.NullMarked;
