package dev.samovar.runtime.notes;

/**
 * A point in time that can be compared exactly on its own node, and roughly on others.
 *
 * @param tick counts the node's notes
 * @param millis the store's time: for a note, the latest that it can be; for a reader, the earliest
 */
public record Moment(long node, long tick, long millis) {
    public boolean mayBeAfter(Moment reader) {
        return node == reader.node ? tick > reader.tick : millis >= reader.millis;
    }
}
