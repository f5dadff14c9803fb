package dev.samovar.runtime.capture;

import java.time.Duration;

/**
 * @param maxChanges the most rows and links that one transaction holds
 * @param maxRoots the most roots that one transaction marks singly, for each warmer
 * @param trustVersions whether a version check may stand in for reading the old row
 */
public record CaptureSettings(int maxChanges, int maxRoots, Duration commitWait, boolean trustVersions) {}
