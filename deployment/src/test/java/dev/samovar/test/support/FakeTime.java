package dev.samovar.test.support;

import dev.samovar.testing.FakeTimers;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Singleton;

/** Gives the application that has it a fake clock. */
public class FakeTime {
    @Produces
    @Singleton
    FakeTimers timers() {
        return new FakeTimers();
    }
}
