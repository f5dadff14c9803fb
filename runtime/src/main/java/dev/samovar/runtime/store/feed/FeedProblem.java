package dev.samovar.runtime.store.feed;

/** Why the feed can't run. The message names the cause and the remedy, and holds no secret. */
public final class FeedProblem extends Exception {
    private static final long serialVersionUID = 1;

    public FeedProblem(String message) {
        super(message);
    }
}
