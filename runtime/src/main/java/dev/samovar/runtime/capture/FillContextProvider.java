package dev.samovar.runtime.capture;

import java.util.Map;
import org.eclipse.microprofile.context.spi.ThreadContextController;
import org.eclipse.microprofile.context.spi.ThreadContextProvider;
import org.eclipse.microprofile.context.spi.ThreadContextSnapshot;

/**
 * Lets a fill be observed on the threads that it hands work to, by Mutiny or a {@code ManagedExecutor}. It can't be cleared, since a read
 * that went unseen would leave the value stale.
 */
public final class FillContextProvider implements ThreadContextProvider {
    private static final ThreadContextController NOTHING_TO_END = () -> {};
    private static final ThreadContextSnapshot NO_FILL = () -> NOTHING_TO_END;

    @Override
    public ThreadContextSnapshot currentContext(Map<String, String> properties) {
        CallerThread caller = CallerThread.current();
        caller.mayHaveEdited();
        Observation observation = caller.observation();
        return observation == null ? NO_FILL : () -> observation.isClosed() ? NOTHING_TO_END : observation.enter()::run;
    }

    @Override
    public ThreadContextSnapshot clearedContext(Map<String, String> properties) {
        return currentContext(properties);
    }

    @Override
    public String getThreadContextType() {
        return "Samovar";
    }
}
