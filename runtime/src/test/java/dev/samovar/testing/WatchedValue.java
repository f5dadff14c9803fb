package dev.samovar.testing;

import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.change.Match;
import dev.samovar.runtime.change.Read;

/** A value that only notes whether the log has marked it. */
public final class WatchedValue implements dev.samovar.runtime.change.Dependent {
    private final Read[] reads;
    private boolean marked;

    private WatchedValue(Read[] reads) {
        this.reads = reads;
    }

    public static WatchedValue in(ChangeLog log, Read... reads) {
        return since(log.position(), log, reads);
    }

    /** For a fill that began at the position. */
    public static WatchedValue since(long position, ChangeLog log, Read... reads) {
        WatchedValue value = new WatchedValue(reads);
        log.admit(value, position, match -> true);
        return value;
    }

    public boolean isMarked() {
        return marked;
    }

    @Override
    public Read[] reads() {
        return reads;
    }

    @Override
    public int popularity() {
        return 0;
    }

    @Override
    public boolean mark(Match match) {
        marked = true;
        return true;
    }

    @Override
    public void afterMark(Match match) {}
}
