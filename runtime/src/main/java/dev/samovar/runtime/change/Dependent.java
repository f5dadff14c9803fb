package dev.samovar.runtime.change;

/** A value that the {@link ChangeLog} watches over. */
public interface Dependent {
    Read[] reads();

    /** The values that a commit marks ask for their refills in this order, the highest first. */
    int popularity();

    /** Ends the value's freshness, and tells whether that is news. It runs under the log's lock, so it does nothing else. */
    boolean mark(Match match);

    /** Follows a {@link #mark} that was news, outside the lock. */
    void afterMark(Match match);
}
