package dev.samovar.runtime.definition;

/** Why a change marked values wholesale, whichever rows they had read. Metrics and the Dev UI show it. */
public enum WholeMarkCause {
    /** A statement didn't name its rows, or a trigger or foreign key wrote them. */
    STATEMENT,
    ALSO_ON,
    /** The value's own query can't be judged by rows. */
    QUERY,
    CHANGED,
    OVERLOAD,
    /** Commits may have gone unheard. */
    RECOVERY,
    FEED,
    /** PostgreSQL's statistics showed another program's write. */
    COUNTERS
}
