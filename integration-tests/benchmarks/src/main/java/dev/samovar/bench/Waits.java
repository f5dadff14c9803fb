package dev.samovar.bench;

import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.quarkus.OptionalExtensions;
import io.quarkus.arc.Unremovable;
import jakarta.inject.Singleton;
import java.util.concurrent.atomic.LongAdder;

/** Counts the reads of all warmers that were no hit. */
@Singleton
@Unremovable
public class Waits implements OptionalExtensions.ListenerFactory, CacheListener {
    final LongAdder count = new LongAdder();

    @Override
    public CacheListener of(CacheSpec spec) {
        return this;
    }

    @Override
    public void read(Read outcome) {
        if (outcome != Read.HIT) {
            count.increment();
        }
    }
}
