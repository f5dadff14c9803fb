package dev.samovar.runtime.change;

import dev.samovar.runtime.change.lookup.DependencyIndex;
import dev.samovar.runtime.notes.Moment;

/** When a transaction first read, and what was watched then. All that it believes of old rows is at least that recent. */
public record Reading(Moment began, DependencyIndex index) {}
