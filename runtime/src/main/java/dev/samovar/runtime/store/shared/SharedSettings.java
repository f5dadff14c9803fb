package dev.samovar.runtime.store.shared;

import dev.samovar.spi.Codec;
import java.time.Duration;
import java.util.List;

/**
 * The settings of a shared store.
 *
 * @param namespace the parts that keep this application's keys from another's
 * @param build identifies this build, for definitions that have no version
 * @param doubtFor how long a lost node may go on committing, where the database can't tell whether it lives
 * @param trustsAnnouncements whether a hit may skip asking the store
 */
public record SharedSettings(
        List<String> namespace,
        String build,
        Duration timeout,
        Duration leaseTime,
        Duration heartbeat,
        Duration doubtFor,
        long maxValueBytes,
        boolean trustsAnnouncements,
        List<Codec<?>> codecs) {}
