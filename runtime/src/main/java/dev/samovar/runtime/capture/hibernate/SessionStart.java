package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.change.Commit;

/** Where the log stood when a request first read outside a transaction. Its session may hold rows from as early as that. */
@jakarta.enterprise.context.RequestScoped
public class SessionStart {
    static final long UNKNOWN = -1;

    private long since = Commit.NOW;

    void readsAsOf(long position) {
        since = Math.min(since, position);
    }

    long since() {
        return since;
    }
}
