package dev.samovar.runtime.read;

import dev.samovar.runtime.definition.CacheListener;
import org.jspecify.annotations.Nullable;

/** A value, and how it was come by. */
public record Served(@Nullable Object value, CacheListener.Read how) {}
