package dev.samovar.runtime.store.shared;

import dev.samovar.spi.Codec;
import java.time.Duration;
import java.util.List;

/**
 * @param namespace what keeps this application's keys apart from all others
 * @param build identifies this build of the application
 * @param nearEntries the near cache's size for each definition, or 0 for none
 */
public record SharedSettings(
        List<String> namespace,
        String build,
        Duration timeout,
        Duration leaseTime,
        Duration heartbeat,
        Duration mixedFreshFor,
        long maxValueBytes,
        long nearEntries,
        List<Codec<?>> codecs) {}
