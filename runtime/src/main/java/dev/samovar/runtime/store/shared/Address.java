package dev.samovar.runtime.store.shared;

import org.jspecify.annotations.Nullable;

/** The keys of one entry in a shared store. */
record Address(String generation, @Nullable String group, String head, String value, String tab) {}
