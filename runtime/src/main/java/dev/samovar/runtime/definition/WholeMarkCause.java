package dev.samovar.runtime.definition;

/** Why all values of a definition were marked at once. Metrics and the Dev UI show it. */
public enum WholeMarkCause {
    STATEMENT,
    ALSO_ON,
    CASCADE,
    MAPPING,
    TENANT,
    CHANGED,
    OVERLOAD,
    WALK_FAILED,
    RECOVERY,
    QUERY,

    /** The change feed gave a write that has no key or old link, or it started after a gap. */
    FEED
}
