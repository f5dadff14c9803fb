package dev.samovar.runtime.support;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.util.concurrent.locks.LockSupport;

/** Monitors and reentrant locks, such as those behind {@code synchronized} and ArC's {@code @Lock}. */
public final class JavaLocks {
    private JavaLocks() {}

    /** A lock whose owner can't be told counts as that thread's: a read lock, a virtual thread's, or any in a native image. */
    public static boolean isBlockedBy(Thread waiter, Thread owner) {
        if (!isBlocked(waiter)) {
            return false;
        }
        ThreadInfo info = ManagementFactory.getThreadMXBean().getThreadInfo(waiter.getId());
        return (info == null || info.getLockOwnerId() < 0) ? isBlocked(waiter) : info.getLockOwnerId() == owner.getId();
    }

    private static boolean isBlocked(Thread waiter) {
        Object blocker = LockSupport.getBlocker(waiter);
        return waiter.getState() == Thread.State.BLOCKED
                || (blocker != null && blocker.getClass().getName().startsWith("java.util.concurrent.locks.Reentrant"));
    }
}
