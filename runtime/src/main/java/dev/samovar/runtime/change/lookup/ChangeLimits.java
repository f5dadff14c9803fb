package dev.samovar.runtime.change.lookup;

import java.time.Duration;

/**
 * The limits of one change set.
 *
 * @param maxChanges the most rows and links that it holds
 * @param maxRoots the most roots that it marks singly, for each warmer
 * @param commitWait how long a commit waits for the walk, and then for the store
 */
public record ChangeLimits(int maxChanges, int maxRoots, Duration commitWait) {}
