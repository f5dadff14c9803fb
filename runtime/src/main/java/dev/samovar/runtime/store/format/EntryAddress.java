package dev.samovar.runtime.store.format;

import org.jspecify.annotations.Nullable;

/**
 * The keys of one entry in a shared store.
 *
 * @param generation the {@link VersionRecord} of the whole definition
 * @param group the version record of the entry's group, if it has one
 * @param versions the version record of the entry's slot
 * @param value the {@link ValueRecord}
 * @param claim the id of the entry's claim within its slot's record
 */
public record EntryAddress(String generation, @Nullable String group, String versions, String value, String claim) {}
