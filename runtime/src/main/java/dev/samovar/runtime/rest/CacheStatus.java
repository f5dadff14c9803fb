package dev.samovar.runtime.rest;

import dev.samovar.runtime.definition.CacheListener;
import io.netty.util.AsciiString;

/** The {@code Cache-Status} header of RFC 9211. */
public final class CacheStatus {
    public static final AsciiString NAME = AsciiString.cached("Cache-Status");
    private static final AsciiString HIT = AsciiString.cached("Samovar; hit");

    private CacheStatus() {}

    public static CharSequence of(CacheListener.Read how) {
        return switch (how) {
            case HIT -> HIT;
            case STALE -> "Samovar; hit; detail=stale";
            case BYPASS -> "Samovar; fwd=bypass";
            case MISS, ERROR -> "Samovar; fwd=miss";
        };
    }
}
