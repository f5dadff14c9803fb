package dev.samovar.runtime.fill;

import dev.samovar.runtime.fill.queue.FillStack;
import dev.samovar.runtime.reads.ReadRecorder;
import java.util.Map;
import java.util.function.Supplier;
import org.eclipse.microprofile.context.spi.ThreadContextController;
import org.eclipse.microprofile.context.spi.ThreadContextProvider;
import org.eclipse.microprofile.context.spi.ThreadContextSnapshot;

/**
 * Lets a fill's reads be seen on the threads that it hands work to, by Mutiny or a {@code ManagedExecutor}. It can't be
 * cleared, since a read that went unseen would leave the value stale.
 */
public final class FillContextProvider implements ThreadContextProvider {
    private static final ThreadContextController NOTHING_TO_END = () -> {};
    private static final ThreadContextSnapshot NO_FILL = () -> NOTHING_TO_END;

    @Override
    public ThreadContextSnapshot currentContext(Map<String, String> properties) {
        FillStack stack = FillStack.current();
        ReadRecorder recorder = stack == null ? null : ReadRecorder.current();
        if (stack == null) {
            return NO_FILL;
        }
        if (recorder == null) {
            return () -> FillStack.enterUnnamed()::run;
        }
        Supplier<Runnable> fills = stack.handOver();
        return () -> {
            if (recorder.isClosed() || ReadRecorder.current() == recorder) {
                return NOTHING_TO_END;
            }
            Runnable leaveRecorder = ReadRecorder.enter(recorder);
            Runnable leaveFills = fills.get();
            return () -> {
                leaveFills.run();
                leaveRecorder.run();
            };
        };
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
