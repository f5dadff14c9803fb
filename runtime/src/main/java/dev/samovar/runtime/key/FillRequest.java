package dev.samovar.runtime.key;

import org.jspecify.annotations.Nullable;

/**
 * A key, with what it takes to fill it.
 *
 * @param call null if the key alone gives the fill's arguments, as a warmer's does
 */
public record FillRequest(EntryKey key, @Nullable MethodCall call) {}
